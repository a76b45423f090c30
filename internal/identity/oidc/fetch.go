package oidc

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/seatgate/seatgate/internal/project"
)

const (
	maxReply = 512 << 10
	// maxKeys bounds the signature checks that one token without a key id can cause.
	maxKeys = 32
)

// newClient follows no redirect, which could carry a secret elsewhere.
func newClient() *http.Client {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: patience, MaxResponseHeaderBytes: 64 << 10}
	return &http.Client{
		Transport:     cappedTransport{transport},
		Timeout:       patience,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// cappedTransport fails a body that goes past maxReply.
type cappedTransport struct{ next http.RoundTripper }

func (t cappedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	reply, err := t.next.RoundTrip(request)
	if err == nil {
		reply.Body = &cappedBody{ReadCloser: reply.Body}
	}
	return reply, err
}

type cappedBody struct {
	io.ReadCloser
	read int
}

func (b *cappedBody) Read(data []byte) (int, error) {
	n, err := b.ReadCloser.Read(data)
	b.read += n
	if b.read > maxReply {
		return 0, fmt.Errorf("the reply is over the limit of %d bytes", maxReply)
	}
	return n, err
}

// getJSON sends the access token, if there is one.
func (p *Provider) getJSON(ctx context.Context, url, accessToken string, into any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return unavailable("%v", err)
	}
	request.Header.Set("Accept", "application/json")
	if accessToken != "" {
		request.Header.Set("Authorization", "Bearer "+accessToken)
	}
	reply, err := p.client.Do(request)
	if err != nil {
		return unavailable("%v", err)
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		return unavailable("%s answered %d", url, reply.StatusCode)
	}
	if err := json.NewDecoder(reply.Body).Decode(into); err != nil {
		return unavailable("%s sent no usable JSON: %v", url, err)
	}
	return nil
}

// discovery is the provider's description of itself.
type discovery struct {
	Issuer        string   `json:"issuer"`
	Authorization string   `json:"authorization_endpoint"`
	Token         string   `json:"token_endpoint"`
	UserInfo      string   `json:"userinfo_endpoint"`
	Keys          string   `json:"jwks_uri"`
	AuthMethods   []string `json:"token_endpoint_auth_methods_supported"`
	// NamesItself is set if every callback has an iss parameter (RFC 9207).
	NamesItself bool `json:"authorization_response_iss_parameter_supported"`
}

func (p *Provider) fetchDiscovery(ctx context.Context) (d discovery, err error) {
	issuer := p.settings.Issuer
	if err := p.getJSON(ctx, strings.TrimSuffix(issuer, "/")+"/.well-known/openid-configuration", "", &d); err != nil {
		return discovery{}, err
	}
	if d.Issuer != issuer {
		return discovery{}, unavailable("oidc.issuer is %q, but the provider calls itself %.300q: %s", issuer, d.Issuer, issuerHint(issuer, d.Issuer))
	}
	endpoints := []string{d.Authorization, d.Token, d.Keys}
	if d.UserInfo != "" {
		endpoints = append(endpoints, d.UserInfo)
	}
	for _, endpoint := range endpoints {
		if !project.IsProtectedURL(endpoint) {
			return discovery{}, unavailable("the provider's endpoint %.300q is missing or not https", endpoint)
		}
	}
	return d, nil
}

func issuerHint(ours, theirs string) string {
	switch {
	case strings.TrimSuffix(ours, "/") == strings.TrimSuffix(theirs, "/"):
		return "they differ by a closing slash"
	case strings.Contains(theirs, "{tenantid}"):
		return "use the issuer of your own tenant, with its id"
	}
	return "they must be the same"
}

// fetchKeys skips a key that it cannot read, since no token may ever need it.
func (p *Provider) fetchKeys(ctx context.Context) (keys []jose.JSONWebKey, err error) {
	described, err := p.discovery.current(ctx)
	if err != nil {
		return nil, err
	}
	var set struct{ Keys []json.RawMessage }
	if err := p.getJSON(ctx, described.Keys, "", &set); err != nil {
		return nil, err
	}
	for _, encoded := range set.Keys {
		var key jose.JSONWebKey
		if err := key.UnmarshalJSON(encoded); err == nil && key.IsPublic() && key.Use != "enc" {
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 || len(keys) > maxKeys {
		return nil, unavailable("%s has %d signing keys, and must have 1 to %d", described.Keys, len(keys), maxKeys)
	}
	return keys, nil
}
