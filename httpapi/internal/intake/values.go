package intake

import (
	"net/http"
	"strings"

	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	// MaxValues bounds the JSON of one request. In a hook, a value of three bytes takes hundreds.
	MaxValues = 100_000
	// maxFields is as many as net/url parses.
	maxFields    = 10_000
	maxArguments = 1000
)

// CheckJSON refuses a text, sent as what, that is not safe to hand to a parser.
func CheckJSON(what string, size textfile.JSONSize, maxValues int) error {
	if size.Depth > textfile.MaxNesting {
		return refusal(http.StatusBadRequest, "%s is nested deeper than the limit of %d", what, textfile.MaxNesting)
	}
	return checkValues(what, size, maxValues)
}

func checkValues(what string, size textfile.JSONSize, maxValues int) error {
	if size.Values > maxValues {
		return refusal(http.StatusRequestEntityTooLarge, "%s is over the limit of %d JSON values", what, maxValues)
	}
	return nil
}

// CheckArguments refuses a list of a function's arguments that is too long.
func CheckArguments(size textfile.JSONSize) error {
	if size.Outermost > maxArguments {
		return refusal(http.StatusRequestEntityTooLarge, "The call is over the limit of %d arguments", maxArguments)
	}
	return nil
}

// CountValues returns how many values a body has as JSON or as a form, and refuses
// one with too many. Clients send JSON under any content type, so its first character tells.
func CountValues(r *http.Request, body []byte) (int, error) {
	text, err := textfile.Decode("", body)
	if err != nil {
		text = string(body) // A hook can still parse it.
	}
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "[") || strings.HasPrefix(text, "{") {
		size := textfile.MeasureJSON(text)
		return size.Values, checkValues("The request body", size, MaxValues)
	}
	if !strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "application/x-www-form-urlencoded") {
		return 0, nil
	}
	fields := strings.Count(text, "&") + 1
	if fields > maxFields {
		return 0, refusal(http.StatusRequestEntityTooLarge, "The form is over the limit of %d fields", maxFields)
	}
	return fields, nil
}
