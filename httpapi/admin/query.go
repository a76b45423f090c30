package admin

import (
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"
)

// query reads a request's parameters. It keeps the first error, so a handler reads them all and then checks err once.
type query struct {
	values url.Values
	err    error
}

func newQuery(c *gin.Context) *query { return &query{values: c.Request.URL.Query()} }

func (q *query) reject(format string, args ...any) {
	if q.err == nil {
		q.err = fail(http.StatusBadRequest, format, args...)
	}
}

func (q *query) text(name string) string { return q.values.Get(name) }

func (q *query) limit(fallback, most int) int {
	text := q.text("limit")
	if text == "" {
		return fallback
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > most {
		q.reject("limit must be from 1 to %d", most)
	}
	return n
}

func (q *query) flag(name string) bool {
	text := q.text(name)
	if text == "" {
		return false
	}
	set, err := strconv.ParseBool(text)
	if err != nil {
		q.reject("%s is true or false", name)
	}
	return set
}

// time reads a parameter with timetext.Start or timetext.End.
func (q *query) time(name string, parse func(string, time.Time) (time.Time, error), fallback time.Time) time.Time {
	text := q.text(name)
	if text == "" {
		return fallback
	}
	t, err := parse(text, time.Now())
	if err != nil {
		q.reject("%s is a date, a time or an age: %v", name, err)
	}
	return t
}
