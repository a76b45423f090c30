package admin

import (
	"encoding/csv"
	"io"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/timetext"
)

// Report is an answer that can also be a table.
type Report interface {
	// Rows starts with the heading.
	Rows() [][]string
}

func (a api) events(c *gin.Context) (Events, error) {
	q, answer := query{Context: c}, Events{Events: []Event{}}
	limit := q.number("limit", math.MaxInt32, math.MaxInt32)
	since := q.time("since", timetext.Start, time.Time{})
	user, kind := c.Query("user"), c.Query("kind")
	if !slices.Contains([]string{"", "granted", "released", "denied", "changed"}, kind) {
		return answer, fail(http.StatusBadRequest, "kind is granted, released, denied or changed")
	}
	if _, err := a.read(q); err != nil {
		return answer, err
	}
	for _, e := range a.Cluster.Ledger().Events(limit, func(e *fsm.Event) bool {
		return e.Wall >= since.UnixMilli() && (user == "" || e.User == user) && (kind == "" || e.Kind.String() == kind)
	}) {
		event := Event{
			ID: e.Serial, Time: time.UnixMilli(e.Wall).UTC(), Kind: e.Kind.String(),
			User: e.User, Address: e.Address, Reason: e.Reason, Count: 1 + e.Repeats,
		}
		if e.Session != (fsm.SessionID{}) {
			event.Session = e.Session.String()
		}
		answer.Events = append(answer.Events, event)
	}
	return answer, nil
}

func (a api) usage(c *gin.Context) (Usage, error) {
	const secondsPerHour = 3600
	q, answer := query{Context: c}, Usage{Hours: []Hour{}}
	since := q.time("since", timetext.Start, time.Time{})
	until := q.time("until", timetext.End, time.Now())
	if _, err := a.read(q); err != nil {
		return answer, err
	}
	for _, h := range a.Cluster.Ledger().Usage(since.Unix()/secondsPerHour, min(until.Unix(), time.Now().Unix())/secondsPerHour) {
		answer.Hours = append(answer.Hours, Hour{Hour: time.Unix(h.Number*secondsPerHour, 0).UTC(), Peak: h.Peak, Limit: h.Limit, Granted: h.Granted, Denied: h.Denied})
	}
	return answer, nil
}

// report is handle for an answer that ?format=csv turns into a table.
func report[R Report](handler func(*gin.Context) (R, error)) gin.HandlerFunc {
	return func(c *gin.Context) {
		answer, err := handler(c)
		switch format := c.DefaultQuery("format", "json"); {
		case err != nil:
			refuse(c, err)
		case format == "json":
			c.JSON(http.StatusOK, answer)
		case format == "csv":
			c.Header("Content-Type", "text/csv; charset=utf-8")
			_ = WriteCSV(c.Writer, answer) // fails only once the client has gone
		default:
			refuse(c, fail(http.StatusBadRequest, "format is json or csv"))
		}
	}
}

// WriteCSV writes a report so that a spreadsheet takes none of it for a formula.
func WriteCSV(w io.Writer, r Report) error {
	rows := r.Rows()
	for _, row := range rows {
		for i, cell := range row {
			row[i] = formulaStart.ReplaceAllString(Printable(cell), "$1'$2")
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// formulaStart also looks behind a semicolon, where many spreadsheets start a new cell.
var formulaStart = regexp.MustCompile(`(^|;)([\s"]*[=+\-@＝＋－＠])`)

// Printable quotes a text that could drive a terminal.
func Printable(text string) string {
	if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
