package test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	oidcSecret  = "the-clients-secret"
	logoutEvent = "http://schemas.openid.net/event/backchannel-logout"
)

// claimSet is a JSON object. In a change to one, nil removes a claim.
type claimSet map[string]any

func (c claimSet) with(change claimSet) claimSet {
	changed := maps.Clone(c)
	maps.Copy(changed, change)
	maps.DeleteFunc(changed, func(_ string, value any) bool { return value == nil })
	return changed
}

var signingKeys = sync.OnceValue(func() (keys [2]*rsa.PrivateKey) {
	for i := range keys {
		keys[i], _ = rsa.GenerateKey(rand.Reader, 2048) // It fails only for a size that is too small.
	}
	return keys
})

// providerAnswer says how the provider departs from a plain sign-in of ann, who is staff.
type providerAnswer struct {
	token, userInfo claimSet
	// key is the index of the one that signs.
	key               int
	noKeyID, unsigned bool
}

// smallProvider is an OpenID provider that says what a test tells it to. Unlike a
// real one it takes a code twice, so that Seatgate's own check is what refuses that.
type smallProvider struct {
	t   *testing.T
	url string

	mu        sync.Mutex
	published int
	codes     map[string]issuedCode
	// fault, if set, answers every request.
	fault http.HandlerFunc
}

type issuedCode struct {
	request  url.Values
	idToken  string
	userInfo claimSet
}

func startSmallProvider(t *testing.T) *smallProvider {
	p := &smallProvider{t: t, published: 1, codes: map[string]issuedCode{}}
	server := httptest.NewUnstartedServer(p)
	p.url = "http://" + server.Listener.Addr().String()
	server.Start()
	t.Cleanup(server.Close)
	return p
}

func (p *smallProvider) change(apply func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	apply()
}

func (p *smallProvider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	code := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if r.URL.Path == "/token" {
		code = r.PostFormValue("code")
	}
	p.mu.Lock()
	fault, published, issued := p.fault, p.published, p.codes[code]
	p.mu.Unlock()
	if fault != nil {
		fault(w, r)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	var answer claimSet
	switch r.URL.Path {
	case "/keys":
		var keys []jose.JSONWebKey
		for i := range published {
			keys = append(keys, jose.JSONWebKey{Key: signingKeys()[i].Public(), KeyID: fmt.Sprint(i)})
		}
		answer = claimSet{"keys": keys}
	case "/token":
		answer = redeemCode(w, r, issued)
	case "/userinfo":
		answer = issued.userInfo
	default:
		answer = claimSet{
			"issuer": p.url, "authorization_endpoint": p.url + "/auth", "token_endpoint": p.url + "/token",
			"userinfo_endpoint": p.url + "/userinfo", "jwks_uri": p.url + "/keys",
		}
	}
	_ = json.NewEncoder(w).Encode(answer)
}

// redeemCode demands client_secret_basic and PKCE.
func redeemCode(w http.ResponseWriter, r *http.Request, issued issuedCode) claimSet {
	if _, secret, _ := r.BasicAuth(); secret != oidcSecret {
		w.WriteHeader(http.StatusUnauthorized)
		return claimSet{"error": "invalid_client"}
	}
	challenge := sha256.Sum256([]byte(r.FormValue("code_verifier")))
	if base64.RawURLEncoding.EncodeToString(challenge[:]) != issued.request.Get("code_challenge") || r.FormValue("redirect_uri") != issued.request.Get("redirect_uri") {
		w.WriteHeader(http.StatusBadRequest)
		return claimSet{"error": "invalid_grant", "error_description": r.FormValue("code")}
	}
	return claimSet{"access_token": r.FormValue("code"), "token_type": "Bearer", "id_token": issued.idToken}
}

func (p *smallProvider) sign(claims claimSet, how providerAnswer) string {
	payload, err := json.Marshal(claimSet{"iss": p.url, "aud": "seatgate", "sub": "id-ann", "iat": time.Now().Unix()}.with(claims).with(how.token))
	rig.Check(p.t, err)
	if how.unsigned {
		return base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + base64.RawURLEncoding.EncodeToString(payload) + "."
	}
	key := jose.JSONWebKey{Key: signingKeys()[how.key]}
	if !how.noKeyID {
		key.KeyID = fmt.Sprint(how.key)
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: key}, nil)
	rig.Check(p.t, err)
	signed, err := signer.Sign(payload)
	rig.Check(p.t, err)
	token, err := signed.CompactSerialize()
	rig.Check(p.t, err)
	return token
}

// authorize takes Seatgate's redirect, and returns the path and query of the callback.
func (p *smallProvider) authorize(redirect rig.Reply, how providerAnswer) string {
	target, err := url.Parse(redirect.Header.Get("Location"))
	rig.Check(p.t, err)
	request, code := target.Query(), "secret-code-"+rand.Text()
	issued := issuedCode{request: request, userInfo: claimSet{"sub": "id-ann"}.with(how.userInfo)}
	issued.idToken = p.sign(claimSet{
		"exp": time.Now().Add(time.Minute).Unix(), "nonce": request.Get("nonce"),
		"preferred_username": "ann", "email": "ann@example.com", "email_verified": true, "groups": []string{"staff"},
	}, how)
	p.change(func() { p.codes[code] = issued })
	return "/_seatgate/oidc/callback" + query("code", code, "state", request.Get("state"))
}

func (p *smallProvider) logoutToken(how providerAnswer) string {
	return p.sign(claimSet{"jti": rand.Text(), "events": claimSet{logoutEvent: claimSet{}}}, how)
}

// addTo gives a project this provider, and the built-in authentify.
func (p *smallProvider) addTo(files map[string]string, settings string) map[string]string {
	delete(files, "hooks.js")
	files["seatgate.toml"] += fmt.Sprintf("\n[oidc]\nissuer = %q\nclient_id = 'seatgate'\nclient_secret = %q\n%s\n", p.url, oidcSecret, settings)
	return files
}

// cookieKeeper is as much of a browser as a flow needs.
type cookieKeeper struct {
	t       *testing.T
	node    *rig.Node
	cookies map[string]string
	// headers go with every request.
	headers []string
}

func newCookieKeeper(t *testing.T, n *rig.Node) *cookieKeeper {
	return &cookieKeeper{t: t, node: n, cookies: map[string]string{}}
}

func (k *cookieKeeper) send(method, path, body string) rig.Reply {
	var pairs []string
	for name, value := range k.cookies {
		pairs = append(pairs, name+"="+value)
	}
	reply := k.node.Do(method, path, "", body, append([]string{"Accept", "text/html", "Cookie", strings.Join(pairs, "; ")}, k.headers...)...)
	for _, cookie := range (&http.Response{Header: reply.Header}).Cookies() {
		k.cookies[cookie.Name] = cookie.Value
	}
	return reply
}

func (k *cookieKeeper) get(path string) rig.Reply { return k.send("GET", path, "") }

func (k *cookieKeeper) start(next string) rig.Reply {
	k.t.Helper()
	return k.get("/_seatgate/oidc/login"+query("next", next)).Want(k.t, 302)
}

func (k *cookieKeeper) signOn(p *smallProvider, how providerAnswer) rig.Reply {
	k.t.Helper()
	return k.get(p.authorize(k.start("/page"), how))
}

// retry posts the form of a page that offers to try again.
func (k *cookieKeeper) retry(offer rig.Reply, more string) rig.Reply {
	_, rest, _ := strings.Cut(offer.Body, `name="ticket" value="`)
	ticket, _, _ := strings.Cut(rest, `"`)
	return k.send("POST", "/_seatgate/oidc/retry", "ticket="+ticket+more)
}
