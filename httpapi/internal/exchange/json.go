package exchange

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/internal/textfile"
)

// Arguments reads a function call's body: a JSON array, nothing, or one value
// that stands for the only argument.
func (x *Exchange) Arguments() ([]json.RawMessage, error) { return arguments(x.body) }

func arguments(body []byte) ([]json.RawMessage, error) {
	const what = "The request body"
	text, size, err := jsonText(what, body)
	if err != nil || text == "" {
		return nil, err
	}
	args := make([]json.RawMessage, 1)
	var into any = &args[0]
	if text[0] == '[' {
		if err := intake.CheckArguments(size); err != nil {
			return nil, err
		}
		into = &args
	}
	if err := json.Unmarshal([]byte(text), into); err != nil {
		return nil, notJSON(what, err)
	}
	return args, nil
}

// jsonText returns what is safe to hand to a parser.
func jsonText(what string, raw []byte) (string, textfile.JSONSize, error) {
	text, err := textfile.Decode("", raw) // scripts on Windows send UTF-16
	if err != nil {
		return "", textfile.JSONSize{}, Malformed(what + " is not UTF-8 text")
	}
	size := textfile.MeasureJSON(text)
	if err := intake.CheckJSON(what, size, intake.MaxValues); err != nil {
		return "", size, err
	}
	return strings.TrimSpace(text), size, nil
}

func notJSON(what string, cause error) error {
	return Malformed(what + " is not valid JSON of the form expected: " + cause.Error())
}

// DecodeJSON reads one JSON value that a client sent as what, with numbers as json.Number.
func DecodeJSON(what string, raw []byte, into any) error {
	text, _, err := jsonText(what, raw)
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
