package test

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"net/textproto"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// describeRequest sends an early hint, and then what it was sent: in the body and in a trailer.
func describeRequest(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Link", "</style.css>; rel=preload")
	w.WriteHeader(http.StatusEarlyHints)
	body, _ := io.ReadAll(r.Body)
	w.Header().Set("Trailer", "Echo")
	fmt.Fprint(w, r.Proto, " ", r.Host, " ", string(body), " ", r.Trailer.Get("Remote-User"))
	w.Header().Set("Echo", r.Trailer.Get("Checksum"))
}

func onlyHTTP2() *http.Protocols {
	var protocols http.Protocols
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(true)
	return &protocols
}

// startUpstreams returns a project with an application for each way of reaching one.
func startUpstreams(t *testing.T) map[string]string {
	newServer := func() *httptest.Server {
		server := httptest.NewUnstartedServer(http.HandlerFunc(describeRequest))
		t.Cleanup(server.Close)
		return server
	}
	plain, secure, local := newServer(), newServer(), newServer()
	plain.Config.Protocols = onlyHTTP2()
	plain.Start()
	secure.EnableHTTP2 = true
	secure.StartTLS()
	socket := filepath.Join(t.TempDir(), "s")
	rig.Check(t, local.Listener.Close())
	listener, err := net.Listen("unix", socket)
	rig.Check(t, err)
	local.Listener = listener
	local.Start()

	files := rig.Certificate(t, 1)
	files["ca.pem"] = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}))
	files["seatgate.toml"] = fmt.Sprintf(`cors.origins = ['https://app.example']
app = [
  { host = 'plain', url = 'h2c://%s', public = ['/'] },
  { host = 'secure', url = '%s', ca_file = 'ca.pem', server_name = 'example.com', public = ['/'] },
  { host = 'misnamed', url = '%[2]s', ca_file = 'ca.pem', server_name = 'other.test', public = ['/'] },
  { host = 'untrusted', url = '%[2]s', public = ['/'] },
  { host = 'local', url = 'unix:%s', send_host = 'upstream', public = ['/'] },
]`, plain.Listener.Addr(), secure.URL, socket)
	return files
}

func TestHintsTrailersAndHTTP2PassThrough(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Nodes: 1, Files: startUpstreams(t)})
	n := c.Node(0)
	for _, host := range []string{"misnamed", "untrusted"} {
		n.Do("GET", "/", "", "", "Host", host).Want(t, 502)
	}
	checkPassThrough(t, "http://"+n.HTTPAddress, &http.Transport{})
	checkPassThrough(t, "http://"+n.HTTPAddress, &http.Transport{Protocols: onlyHTTP2()})

	n.Kill()
	n.Flags = []string{"--tls-cert", filepath.Join(c.Project, "cert.pem"), "--tls-key", filepath.Join(c.Project, "key.pem")}
	c.StartAll()
	checkPassThrough(t, "https://"+n.HTTPAddress, &http.Transport{Protocols: onlyHTTP2(), TLSClientConfig: &tls.Config{InsecureSkipVerify: true}})
}

func checkPassThrough(t *testing.T, url string, transport *http.Transport) {
	defer transport.CloseIdleConnections()
	for host, want := range map[string]string{"plain": "HTTP/2.0 plain sent ", "secure": "HTTP/2.0 secure sent ", "local": "HTTP/1.1 localhost sent "} {
		hint := ""
		ctx := httptrace.WithClientTrace(context.Background(), &httptrace.ClientTrace{Got1xxResponse: func(status int, header textproto.MIMEHeader) error {
			hint = fmt.Sprint(status, " ", header.Get("Link"))
			return nil
		}})
		req, err := http.NewRequestWithContext(ctx, "POST", url, io.MultiReader(strings.NewReader("sent"))) // A body of unknown length can have trailers.
		rig.Check(t, err)
		req.Host = host
		req.Header.Set("Origin", "https://app.example")
		req.Trailer = http.Header{"Checksum": {"42"}, "Remote-User": {"forged"}}
		res, err := transport.RoundTrip(req)
		rig.Check(t, err)
		body, err := io.ReadAll(res.Body)
		rig.Check(t, err)
		rig.Check(t, res.Body.Close())
		wantEqual(t, "what arrived", string(body), want)
		wantEqual(t, "the hint", hint, "103 </style.css>; rel=preload")
		wantEqual(t, "the trailer", res.Trailer.Get("Echo"), "42")
		wantEqual(t, "CORS", strings.Join(res.Header.Values("Access-Control-Allow-Origin"), "|"), "https://app.example")
	}
}
