package admin

import (
	"encoding/csv"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/gin-gonic/gin"
)

// Report is an answer that can also be a table.
type Report interface {
	// Rows starts with the heading.
	Rows() [][]string
}

// report is like handle, but also offers the answer as CSV.
func report[R Report](handler func(*gin.Context) (R, error)) gin.HandlerFunc {
	return func(c *gin.Context) {
		answer, err := handler(c)
		if err != nil {
			refuse(c, err)
			return
		}
		switch c.DefaultQuery("format", "json") {
		case "json":
			c.JSON(http.StatusOK, answer)
		case "csv":
			c.Header("Content-Type", "text/csv; charset=utf-8")
			_ = WriteCSV(c.Writer, answer) // This fails only once the client has gone.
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
