package gateway

import (
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/session"
)

// activeBody counts the data of a body, or of an upgraded connection, as activity.
type activeBody struct {
	io.ReadCloser
	stream *session.Stream
}

func (b *activeBody) Read(data []byte) (int, error) {
	n, err := b.ReadCloser.Read(data)
	if n > 0 {
		b.stream.Flowed()
	}
	return n, err
}

// Write is called only after a 101, whose body is the connection.
func (b *activeBody) Write(data []byte) (int, error) {
	b.stream.Flowed()
	return b.ReadCloser.(io.Writer).Write(data)
}

// trailedBody copies a request's trailers once its body has ended, which is when they are known.
type trailedBody struct {
	io.ReadCloser
	from, to http.Header
}

func (b *trailedBody) Read(data []byte) (int, error) {
	n, err := b.ReadCloser.Read(data)
	if err == io.EOF {
		for name := range b.to {
			b.to[name] = b.from[name]
		}
	}
	return n, err
}

// passTrailers passes on those that the client has announced. Some servers merge trailers
// into the headers, so none may have a name that the gateway sets, removes or has judged.
func passTrailers(in, out *http.Request) {
	out.Trailer = nil
	if len(in.Trailer) == 0 || out.Body == nil {
		return
	}
	out.Trailer = http.Header{}
	for name := range in.Trailer {
		if !isVouched(name) && !slices.Contains([]string{"host", "cookie", "authorization", "origin"}, strings.ToLower(name)) {
			out.Trailer[name] = nil
		}
	}
	out.Body = &trailedBody{ReadCloser: out.Body, from: in.Trailer, to: out.Trailer}
}
