package exchange

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	// bodyTimeout keeps a client that trickles its body from holding a handler.
	bodyTimeout = 30 * time.Second
)

// Body reads the request's body, up to the limit.
func (x *Exchange) Body() ([]byte, error) {
	limit := x.desk.bodyLimit
	tooLarge := func() error {
		return &Failure{Status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf("The request body is over the limit of %d bytes (limits.body)", limit)}
	}
	if x.Request.ContentLength > limit {
		return nil, tooLarge()
	}
	connection := http.NewResponseController(x.Writer)
	_ = connection.SetReadDeadline(time.Now().Add(bodyTimeout)) // a writer without deadlines has no slow client either
	body, err := io.ReadAll(http.MaxBytesReader(x.Writer, x.Request.Body, limit))
	if over := new(http.MaxBytesError); errors.As(err, &over) {
		return nil, tooLarge()
	}
	if err != nil {
		return nil, Malformed("The request body could not be read")
	}
	_ = connection.SetReadDeadline(time.Time{})
	return body, nil
}

// Arguments parses a function call's body: a JSON array, nothing, or one value
// that stands for the only argument.
func Arguments(body []byte) ([]json.RawMessage, error) {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\xef\xbb\xbf")))
	if len(body) == 0 {
		return nil, nil
	}
	if textfile.Nesting(body) > textfile.MaxNesting {
		return nil, Malformed(fmt.Sprintf("The request body is nested deeper than the limit of %d", textfile.MaxNesting))
	}
	args := make([]json.RawMessage, 1)
	var into any = &args
	if body[0] != '[' {
		into = &args[0]
	}
	if err := json.Unmarshal(body, into); err != nil {
		return nil, Malformed("The request body is not valid JSON: " + err.Error())
	}
	return args, nil
}
