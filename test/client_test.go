package test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
)

const (
	cookieName = "4DSID_shop"
	// password is the one that testdata's authentify accepts.
	password = "open-sesame-7f3a"

	codeNoExecute   = 1561
	codeMalformed   = 1806
	codeLoginFailed = 1822
	codeNoLicense   = 1823
)

// client keeps no cookies: each test says which one it sends.
var client = &http.Client{Timeout: patience, Transport: &http.Transport{MaxIdleConnsPerHost: 100}}

// reply has status 0, and the error for a body, if no answer came.
type reply struct {
	status  int
	header  http.Header
	cookies []*http.Cookie
	body    string
}

// send takes headers as name, value, name, value. It is safe in any goroutine.
func send(method, url, body string, headers ...string) reply {
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return reply{body: err.Error()}
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := client.Do(request)
	if err != nil {
		return reply{body: err.Error()}
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return reply{body: err.Error()}
	}
	return reply{response.StatusCode, response.Header, response.Cookies(), string(text)}
}

func (r reply) want(t *testing.T, status int) reply {
	t.Helper()
	if r.status != status {
		t.Fatalf("got status %d, want %d: %s", r.status, status, r.body)
	}
	return r
}

func (r reply) wantError(t *testing.T, status, code int) {
	t.Helper()
	var envelope struct {
		Errors []struct{ ErrCode int } `json:"__ERROR"`
	}
	must(t, json.Unmarshal([]byte(r.want(t, status).body), &envelope))
	if len(envelope.Errors) == 0 || envelope.Errors[0].ErrCode != code {
		t.Fatalf("want errCode %d: %s", code, r.body)
	}
}

func (r reply) wantResult(t *testing.T, result string) {
	t.Helper()
	equal(t, "result", string(decode[struct{ Result json.RawMessage }](t, r).Result), result)
}

func (r reply) wantNoCookie(t *testing.T) {
	t.Helper()
	equal(t, "Set-Cookie", r.header.Get("Set-Cookie"), "")
}

// cookie returns the session cookie that a 200 set.
func (r reply) cookie(t *testing.T) string {
	t.Helper()
	for _, c := range r.want(t, http.StatusOK).cookies {
		if c.Name == cookieName && c.Value != "" {
			return c.Value
		}
	}
	t.Fatalf("the reply sets no %s: %v", cookieName, r.header)
	return ""
}

func decode[T any](t *testing.T, r reply) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(r.want(t, http.StatusOK).body), &value))
	return value
}

// request goes to the users' port. An empty cookie is not sent.
func (n *node) request(method, path, cookie, body string, headers ...string) reply {
	if cookie != "" {
		headers = append(headers, "Cookie", cookieName+"="+cookie)
	}
	return send(method, "http://"+n.http+path, body, headers...)
}

func (n *node) catalog(cookie string) reply { return n.request("GET", "/rest/$catalog", cookie, "") }
func (n *node) session(cookie string) reply {
	return n.request("GET", "/_seatgate/session", cookie, "")
}

func (n *node) logout(cookie string) reply {
	return n.request("POST", "/rest/$directory/logout", cookie, "")
}

func (n *node) call(cookie, function, arguments string) reply {
	return n.request("POST", "/rest/$catalog/"+function, cookie, arguments)
}

// credentials builds authentify's arguments; extra is more members of the object.
func credentials(name, password string, extra ...string) string {
	return "[{" + strings.Join(append(extra, fmt.Sprintf(`"name":%q,"password":%q`, name, password)), ",") + "}]"
}

func (n *node) login(cookie, name string, extra ...string) reply {
	return n.call(cookie, "authentify", credentials(name, password, extra...))
}

// manage goes to the admin port.
func (n *node) manage(method, path, body string) reply {
	return send(method, "http://"+n.admin+path, body, "Authorization", "Bearer "+adminToken)
}

type session struct {
	ID, UserName string
	Privileges   []string
}

type member struct{ Voter, Healthy bool }

type status struct {
	Leader   string
	Members  []member
	Licenses *struct{ Limit, Used, Peak int }
}

func (n *node) status(t *testing.T) status {
	t.Helper()
	return decode[status](t, n.manage("GET", "/v1/status", ""))
}

func (n *node) used(t *testing.T) int {
	t.Helper()
	licenses := n.status(t).Licenses
	if licenses == nil {
		t.Fatalf("%s has no quorum", n.name)
	}
	return licenses.Used
}

func (n *node) sessions(t *testing.T) []session {
	t.Helper()
	return decode[struct{ Sessions []session }](t, n.manage("GET", "/v1/sessions?limit=1000", "")).Sessions
}

func (n *node) metric(t *testing.T, series string) int {
	t.Helper()
	for line := range strings.Lines(n.manage("GET", "/metrics", "").want(t, http.StatusOK).body) {
		if text, ok := strings.CutPrefix(line, series+" "); ok {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			must(t, err)
			return int(value)
		}
	}
	t.Fatalf("%s has no metric %s", n.name, series)
	return 0
}
