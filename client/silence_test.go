package client_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/seatgate/seatgate/client"
)

// These tests run in virtual time, on connections in memory.

// pipeTo returns a client whose one request goes to node. The connection then stays open until the test ends.
func pipeTo(t *testing.T, node func(*http.Request, io.Writer)) *client.Admin {
	near, far := net.Pipe()
	t.Cleanup(func() { far.Close() })
	go func() {
		req, err := http.ReadRequest(bufio.NewReader(far))
		if err != nil {
			t.Error(err)
			return
		}
		node(req, far)
	}()
	dial := func(context.Context, string, string) (net.Conn, error) { return near, nil }
	return &client.Admin{URL: "http://127.0.0.1", HTTPClient: &http.Client{Transport: &http.Transport{DialContext: dial}}}
}

// slowly waits before each byte.
type slowly struct {
	source io.Reader
	pause  time.Duration
}

func (s slowly) Read(p []byte) (int, error) {
	time.Sleep(s.pause)
	return iotest.OneByteReader(s.source).Read(p)
}

const (
	header    = "HTTP/1.1 200 OK\r\nContent-Length: 11\r\n\r\n"
	confirmed = `{"ok":true}`
)

func TestASilentNodeEndsTheCall(t *testing.T) {
	for name, c := range map[string]struct{ upload, answer string }{
		"during the upload": {upload: strings.Repeat("x", 1<<20)},
		"before the answer": {},
		"within the answer": {answer: header + `{"ok"`},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				admin := pipeTo(t, func(req *http.Request, w io.Writer) {
					_, _ = io.CopyN(io.Discard, req.Body, 100) // The body may be shorter.
					fmt.Fprint(w, c.answer)
				})
				began := time.Now()
				err := admin.Restore(t.Context(), strings.NewReader(c.upload), client.RestoreOptions{})
				if took := time.Since(began); !errors.Is(err, client.ErrNoAnswer) || took != client.DefaultTimeout {
					t.Errorf("got %v after %v", err, took)
				}
			})
		})
	}
}

func TestSlowProgressAndASlowCallerAreNoSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		admin := pipeTo(t, func(req *http.Request, w io.Writer) {
			_, _ = io.Copy(io.Discard, req.Body) // If a copy fails, so does the call.
			fmt.Fprint(w, header)
			_, _ = io.Copy(w, slowly{strings.NewReader(confirmed), client.DefaultTimeout / 2})
		})
		backup := slowly{strings.NewReader("file"), 2 * client.DefaultTimeout}
		if err := admin.Restore(t.Context(), backup, client.RestoreOptions{}); err != nil {
			t.Error(err)
		}
		time.Sleep(client.DefaultTimeout) // The node's last read must end within the test.
	})
}

func TestABackupMayBeReadSlowly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		admin := pipeTo(t, func(_ *http.Request, w io.Writer) {
			fmt.Fprint(w, header)
			fmt.Fprint(w, confirmed)
		})
		backup, err := admin.Backup(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		defer backup.Close()
		got, err := io.ReadAll(slowly{backup, 2 * client.DefaultTimeout})
		if err != nil || string(got) != confirmed {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
