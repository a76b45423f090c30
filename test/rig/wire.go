package rig

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

// Wire is a connection on which a test writes a request at its own pace, or only a part of one.
type Wire struct{ net.Conn }

// Dial connects until the test ends, or for a minute at most.
func Dial(t testing.TB, address string) Wire {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	return Wire{conn}
}

// Announce sends the headers of a request whose body has the given length.
// The request is a method and a path, and headers are names and values in turn.
func (w Wire) Announce(request string, length int, headers ...string) {
	var head strings.Builder
	fmt.Fprintf(&head, "%s HTTP/1.1\r\nHost: seatgate\r\nContent-Length: %d\r\n", request, length)
	for i := 0; i < len(headers); i += 2 {
		fmt.Fprintf(&head, "%s: %s\r\n", headers[i], headers[i+1])
	}
	w.Send(head.String() + "\r\n")
}

// Send ignores a failure, since a node may reply and close before it has read everything.
func (w Wire) Send(text string) {
	// Writing in pieces spares a large text a copy for each connection.
	for text != "" {
		n, err := io.WriteString(w.Conn, text[:min(len(text), 32<<10)])
		if err != nil {
			return
		}
		text = text[n:]
	}
}

// Reply waits for the node's answer.
func (w Wire) Reply() Reply {
	res, err := http.ReadResponse(bufio.NewReader(w.Conn), nil)
	if err != nil {
		return Reply{Err: err}
	}
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	return Reply{Status: res.StatusCode, Header: res.Header, Body: string(body), Err: err}
}
