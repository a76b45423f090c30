package datastore

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// kind is a column's type, as far as it matters here.
type kind int

const (
	text kind = iota
	integer
	number
	boolean
	date
	instant
	blob
	// other is read and compared as text: a UUID, an enum, JSON.
	other
	// untyped is an SQLite column without a type: text, which may be stored as a number.
	untyped
)

// String returns 4D's name for the kind.
func (k kind) String() string {
	return [...]string{"string", "long64", "number", "bool", "date", "date", "blob", "string", "string"}[k]
}

func (k kind) textual() bool { return k == text || k == other || k == untyped }

// forms returns the ways in which a column may hold a parameter.
func (k kind) forms(parameter any) []any {
	if written, ok := parameter.(string); ok && k == untyped {
		n := parseNumber(written)
		if _, tooLong := n.(json.Number); n != nil && !tooLong && fmt.Sprint(n) == written {
			return []any{written, n}
		}
	}
	return []any{parameter}
}

const isoInstant = "2006-01-02T15:04:05.000Z"

var timeLayouts = []string{time.RFC3339Nano, time.DateOnly, "2006-01-02T15:04:05", time.DateTime, "2!1!2006"}

// storable reports whether both databases keep a text as it is.
func storable(s string) bool { return utf8.ValidString(s) && !strings.Contains(s, "\x00") }

// encode turns a JSON scalar into a parameter, if it can be a value of the kind.
func (k kind) encode(value any) (parameter any, ok bool) {
	var written string
	switch v := value.(type) {
	case string:
		written = v
	case json.Number, bool, int64:
		written = fmt.Sprint(v)
	case float64:
		written = strconv.FormatFloat(v, 'f', -1, 64)
	default:
		return nil, false
	}
	var err error
	switch k {
	case integer:
		if parameter, err = strconv.ParseInt(written, 10, 64); err != nil {
			n, notNumber := strconv.ParseFloat(written, 64)
			return int64(n), notNumber == nil && n == math.Trunc(n) && math.Abs(n) <= 1<<53
		}
	case number:
		parameter = parseNumber(written)
		if long, isLong := parameter.(json.Number); isLong {
			return long.String(), true
		}
		return parameter, parameter != nil
	case boolean:
		parameter, err = strconv.ParseBool(written)
	case date, instant:
		return k.encodeTime(written)
	case blob:
		parameter, err = base64.StdEncoding.DecodeString(written)
	default:
		return written, storable(written)
	}
	return parameter, err == nil
}

var decimal = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)

// parseNumber loses no digit. It returns an int64 or a float64 where that is
// exact, a json.Number where it is not, and nil for what is no number.
func parseNumber(written string) any {
	if n, err := strconv.ParseInt(written, 10, 64); err == nil {
		return n
	}
	n, err := strconv.ParseFloat(written, 64)
	if err != nil || !decimal.MatchString(written) {
		return nil
	}
	digits := func(s string) string {
		mantissa, _, _ := strings.Cut(strings.ToLower(s), "e")
		return strings.Trim(strings.Replace(mantissa, ".", "", 1), "-0")
	}
	if digits(written) == digits(strconv.FormatFloat(n, 'e', -1, 64)) {
		return n
	}
	return json.Number(written)
}

func (k kind) encodeTime(written string) (parameter any, ok bool) {
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, written); err == nil && k == date {
			return t.Format(time.DateOnly), true
		} else if err == nil {
			return t.UTC().Format("2006-01-02 15:04:05.999999"), true
		}
	}
	return nil, false
}

// decode turns what a driver returned into a JSON scalar. SQLite may return
// anything for any column.
func (k kind) decode(value any) any {
	switch v := value.(type) {
	case time.Time:
		if k == date {
			return v.Format(time.DateOnly)
		}
		if v.Nanosecond()%1e6 != 0 {
			return v.UTC().Format(time.RFC3339Nano) // or it would not find its own row
		}
		return v.UTC().Format(isoInstant)
	case []byte:
		if k == blob || !utf8.Valid(v) {
			return base64.StdEncoding.EncodeToString(v)
		}
		return string(v)
	case int64:
		if k == boolean {
			return v != 0
		}
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
	case string:
		if k != number {
			break
		}
		if n := parseNumber(v); n != nil || v == "NaN" || strings.HasSuffix(v, "Infinity") {
			return n
		}
	}
	return value
}
