package admin

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/internal/textfile"
)

// bytesPerValue scales the limit on JSON values to a body as large as an import.
const bytesPerValue = 32

// readBody is strict, so that a misspelt key is not taken for an absent one.
func readBody[T any](c *gin.Context, limit int64) (body T, err error) {
	text, err := readJSON(c, limit)
	if err != nil {
		return body, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		return body, fail(http.StatusBadRequest, "the body is not the JSON expected: %v", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return body, fail(http.StatusBadRequest, "the body is not the JSON expected: something follows the value")
	}
	return body, nil
}

// readJSON returns the body as UTF-8, once its size and its number of values are known to be within the limits.
func readJSON(c *gin.Context, limit int64) ([]byte, error) {
	tooLarge := fail(http.StatusRequestEntityTooLarge, "the body is over the limit of %d bytes", limit)
	if c.Request.ContentLength > limit {
		return nil, tooLarge
	}
	raw, err := intake.NewReader(c).Append(nil, limit)
	if err != nil {
		return nil, err
	}
	if int64(len(raw)) > limit {
		return nil, tooLarge
	}
	// The JSON decoder would silently garble a password that came in a code page.
	decoded, err := textfile.Decode("the body", raw)
	if err != nil {
		return nil, fail(http.StatusBadRequest, "the body is not UTF-8 text")
	}
	text := []byte(decoded)
	maxValues := max(intake.MaxValues, int(limit/bytesPerValue))
	return text, intake.CheckJSON("the body", textfile.MeasureJSON(text), maxValues)
}
