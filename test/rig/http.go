package rig

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

var client = &http.Client{
	Timeout: 30 * time.Second, Transport: &http.Transport{MaxIdleConnsPerHost: 256},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Reply is a node's answer. Without one, Status is zero and Err says why.
type Reply struct {
	Status int
	Header http.Header
	Body   string
	// Cookie is the session cookie that the reply set, if any.
	Cookie string
	Err    error
}

// Send sends a request to any server. Headers are names and values in turn.
func Send(method, url, body string, headers ...string) Reply {
	req, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return Reply{Err: err}
	}
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	req.Host = cmp.Or(req.Header.Get("Host"), req.Host)
	res, err := client.Do(req)
	if err != nil {
		return Reply{Err: err}
	}
	defer res.Body.Close()
	text, err := io.ReadAll(res.Body)
	if err != nil {
		return Reply{Err: err}
	}
	reply := Reply{Status: res.StatusCode, Header: res.Header, Body: string(text)}
	if cookies := res.Cookies(); len(cookies) > 0 {
		reply.Cookie = cookies[0].Value
	}
	return reply
}

// Do sends a user's request.
func (n *Node) Do(method, path, cookie, body string, headers ...string) Reply {
	if cookie != "" {
		headers = append(headers, "Cookie", "WASID4D="+cookie)
	}
	return Send(method, "http://"+n.HTTPAddress+path, body, headers...)
}

// Admin sends a request to the admin port, with the token.
func (n *Node) Admin(method, path, body string) Reply {
	return Send(method, "http://"+n.AdminAddress+path, body, "Authorization", "Bearer "+AdminToken)
}

// Call calls a datastore function.
func (n *Node) Call(cookie, function string, args ...string) Reply {
	body, _ := json.Marshal(append([]string{}, args...)) // strings always encode
	return n.Do(http.MethodPost, "/rest/$catalog/"+function, cookie, string(body))
}

// Login calls authentify.
func (n *Node) Login(cookie string, args ...string) Reply {
	return n.Call(cookie, "authentify", args...)
}

// Logout ends the cookie's session.
func (n *Node) Logout(cookie string) Reply {
	return n.Do(http.MethodPost, "/rest/$directory/logout", cookie, "")
}

// Session asks whether the cookie is logged in.
func (n *Node) Session(cookie string) Reply {
	return n.Do(http.MethodGet, "/_seatgate/session", cookie, "")
}

// Guest returns a new guest's cookie.
func (n *Node) Guest() string { return n.Do(http.MethodGet, "/rest/$catalog", "", "").Cookie }

// Is returns an error unless the reply has this status, and these texts in its body.
func (r Reply) Is(status int, texts ...string) error {
	if r.Err != nil {
		return r.Err
	}
	if r.Status != status {
		return fmt.Errorf("got %d %s, want %d", r.Status, r.Body, status)
	}
	for _, text := range texts {
		if !strings.Contains(r.Body, text) {
			return fmt.Errorf("got %s, want %s in it", r.Body, text)
		}
	}
	return nil
}

// Want is Is, failing the test.
func (r Reply) Want(t testing.TB, status int, texts ...string) Reply {
	t.Helper()
	Check(t, r.Is(status, texts...))
	return r
}

// Decode reads the JSON of a 200.
func (r Reply) Decode(into any) error {
	if err := r.Is(http.StatusOK); err != nil {
		return err
	}
	return json.Unmarshal([]byte(r.Body), into)
}
