package exchange

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	// bodyTimeout keeps a client that trickles its body from holding a handler.
	bodyTimeout = 30 * time.Second
)

// Body reads the request's body, up to the limit.
func (x *Exchange) Body() ([]byte, error) {
	if x.body != nil {
		return x.body, nil
	}
	limit := x.desk.Project.Settings.Limits.Body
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
	x.body = body
	return body, nil
}

// BodyRead returns the body if Body has read it. A request for the application has none.
func (x *Exchange) BodyRead() []byte { return x.body }

// Arguments reads a function call's body: a JSON array, nothing, or one value
// that stands for the only argument.
func (x *Exchange) Arguments() ([]json.RawMessage, error) {
	body, err := x.Body()
	if err != nil {
		return nil, err
	}
	return arguments(body)
}

func arguments(body []byte) (args []json.RawMessage, err error) {
	const what = "The request body"
	text, err := jsonText(what, body)
	switch {
	case text == "":
		return nil, err
	case text[0] == '[':
		err = json.Unmarshal([]byte(text), &args)
	default:
		args = make([]json.RawMessage, 1)
		err = json.Unmarshal([]byte(text), &args[0])
	}
	if err != nil {
		return nil, notJSON(what, err)
	}
	return args, nil
}

// jsonText returns what is safe to hand to a parser.
func jsonText(what string, raw []byte) (string, error) {
	text, err := textfile.Decode("", raw) // scripts on Windows send UTF-16
	if err != nil {
		return "", Malformed(what + " is not UTF-8 text")
	}
	if textfile.Nesting(text) > textfile.MaxNesting {
		return "", Malformed(fmt.Sprintf("%s is nested deeper than the limit of %d", what, textfile.MaxNesting))
	}
	return strings.TrimSpace(text), nil
}

func notJSON(what string, cause error) error {
	return Malformed(what + " is not valid JSON of the form expected: " + cause.Error())
}

// DecodeJSON reads one JSON value that a client sent as what, with numbers as json.Number.
func DecodeJSON(what string, raw []byte, into any) error {
	text, err := jsonText(what, raw)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err = decoder.Decode(into); err == nil && int(decoder.InputOffset()) < len(text) {
		err = errors.New("something follows the value")
	}
	if err != nil {
		return notJSON(what, err)
	}
	return nil
}
