package admin

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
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

// readJSON returns what is safe to hand to a parser.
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

// query reads parameters, and keeps the first thing that is wrong with them.
type query struct {
	*gin.Context
	err error
}

func (q *query) require(ok bool, format string, args ...any) {
	if !ok {
		q.err = cmp.Or(q.err, fail(http.StatusBadRequest, format, args...))
	}
}

func (q *query) number(name string, fallback, most int) int {
	n, err := strconv.Atoi(cmp.Or(q.Query(name), strconv.Itoa(fallback)))
	q.require(err == nil && n >= 1 && n <= most, "%s must be from 1 to %d", name, most)
	return n
}

func (q *query) flag(name string) bool {
	set, err := strconv.ParseBool(cmp.Or(q.Query(name), "false"))
	q.require(err == nil, "%s is true or false", name)
	return set
}

// time reads a parameter with timetext.Start or timetext.End.
func (q *query) time(name string, read func(string, time.Time) (time.Time, error), fallback time.Time) time.Time {
	text := q.Query(name)
	if text == "" {
		return fallback
	}
	t, err := read(text, time.Now())
	q.require(err == nil, "%s is a date, a time or an age: %v", name, err)
	return t
}

// read brings this node's ledger up to date, unless the query was wrong.
func (a api) read(q query) (fsm.Time, error) {
	if q.err != nil {
		return 0, q.err
	}
	return a.Cluster.Read(q.Request.Context())
}
