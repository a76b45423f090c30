package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	sessionPath = "/_seatgate/session"
	loginPath   = "/rest/$catalog/authentify"
	logoutPath  = "/rest/$directory/logout"
)

// connection is a minimal HTTP/1.1 client. It shares the cores with what it
// measures, and net/http's would take a third of them.
type connection struct {
	net.Conn
	in     *bufio.Reader
	out    []byte
	host   string
	cookie []byte
	// headers are further lines for each request.
	headers string
}

func dial(address string) (*connection, error) {
	conn, err := net.Dial("tcp", address)
	return &connection{Conn: conn, in: bufio.NewReader(conn), host: "bench"}, err
}

// do fails on any status but 200.
func (c *connection) do(method, path, body string) error {
	return c.expect(http.StatusOK, method, path, body)
}

func (c *connection) expect(want int, method, path, body string) error {
	status, err := c.send(method, path, body)
	if err == nil && status != want {
		return fmt.Errorf("%s %s: status %d", method, path, status)
	}
	return err
}

// send sends a request with the connection's cookie, and keeps any new one.
func (c *connection) send(method, path, body string) (status int, err error) {
	c.out = fmt.Appendf(c.out[:0], "%s %s HTTP/1.1\r\nHost: %s\r\nCookie: %s\r\n%sContent-Length: %d\r\n\r\n%s", method, path, c.host, c.cookie, c.headers, len(body), body)
	if _, err := c.Write(c.out); err != nil {
		return 0, err
	}
	line, err := c.in.ReadSlice('\n')
	if err == nil {
		status, err = strconv.Atoi(string(line[len("HTTP/1.1 "):len("HTTP/1.1 200")]))
	}
	length := 0
	for err == nil && len(line) > len("\r\n") {
		line, err = c.in.ReadSlice('\n')
		if value, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			length, err = strconv.Atoi(string(bytes.TrimSpace(value)))
		} else if bytes.HasPrefix(line, []byte("Set-Cookie: WASID4D=")) {
			c.cookie = append(c.cookie[:0], line[len("Set-Cookie: "):bytes.IndexByte(line, ';')]...)
		}
	}
	if err == nil {
		_, err = c.in.Discard(length)
	}
	return status, err
}

var users atomic.Int64

// login is a new user's, without a cookie.
func (c *connection) login() error {
	c.cookie = c.cookie[:0]
	return c.do("POST", loginPath, fmt.Sprintf(`["user%d","password"]`, users.Add(1)))
}

func (c *connection) check() error { return c.do("GET", sessionPath, "") }

// crowd is connections spread over some addresses.
type crowd []*connection

func newCrowd(size int, addresses []string) (c crowd) {
	for i := range size {
		c = append(c, must(dial(addresses[i%len(addresses)])))
	}
	return c
}

// loggedIn gives each connection a session of its own.
func (c crowd) loggedIn() crowd {
	for _, conn := range c {
		check(conn.login())
	}
	return c
}

// run has every connection repeat a request until enough says so, and returns how many that were a second.
func (c crowd) run(request func(*connection) error, enough func(done int64, took time.Duration) bool) float64 {
	var done atomic.Int64
	var failure atomic.Pointer[error]
	var running sync.WaitGroup
	began := time.Now()
	for _, conn := range c {
		running.Go(func() {
			for failure.Load() == nil && !enough(done.Load(), time.Since(began)) {
				if err := request(conn); err != nil {
					failure.Store(&err)
				}
				done.Add(1)
			}
		})
	}
	if running.Wait(); failure.Load() != nil {
		check(*failure.Load())
	}
	return float64(done.Load()) / time.Since(began).Seconds()
}

// rate returns a function that runs one round.
func (c crowd) rate(request func(*connection) error) func() float64 {
	return func() float64 { return c.run(request, func(_ int64, took time.Duration) bool { return took > *round }) }
}
