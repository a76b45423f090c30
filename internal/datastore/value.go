package datastore

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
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
	// other is written as text, and compared as its own type: a UUID, an interval, a range.
	other
	// enum is written as one of its labels.
	enum
	// unordered is written as text, and has neither equality nor order: json, xml, a point.
	unordered
	// untyped is an SQLite column that may hold both text and numbers.
	untyped
	// object is a JSON column in 4D's dialect.
	object
)

// String returns 4D's name for the kind.
func (k kind) String() string {
	switch k {
	case integer:
		return "long64"
	case number:
		return "number"
	case boolean:
		return "bool"
	case date, instant:
		return "date"
	case blob:
		return "blob"
	case object:
		return "object"
	}
	return "string"
}

func (k kind) textual() bool { return k.String() == "string" }

func (k kind) hasOrder() bool { return k != unordered && k != object }

func (k kind) temporal() bool { return k == date || k == instant }

// storable reports whether both databases keep a text as it is.
func storable(s string) bool { return utf8.ValidString(s) && !strings.Contains(s, "\x00") }

// encode turns a JSON scalar into a parameter, if it can be a value of the kind.
func (k kind) encode(value any) (parameter any, ok bool) {
	if k == object {
		return encodeObject(value)
	}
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
		if n, isExact := parseNumber(written).(float64); isExact { // 2.0 and 1e3 are integers too.
			written = strconv.FormatFloat(n, 'f', -1, 64)
		}
		parameter, err = strconv.ParseInt(written, 10, 64)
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

// plainNumber reads a text that is a number as JSON writes them, and that SQLite can hold as one.
func plainNumber(written string) (n any, ok bool) {
	if !decimal.MatchString(written) {
		return nil, false
	}
	n = parseNumber(written)
	_, tooLong := n.(json.Number)
	return n, n != nil && !tooLong
}

// decode turns what a driver returned into a JSON scalar. SQLite may return
// anything for any column.
func (k kind) decode(value any) any {
	if k.temporal() {
		if t, ok := storedTime(value); ok {
			return k.formatTime(t)
		}
	}
	switch v := value.(type) {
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
		return k.decodeText(v)
	}
	return value
}

func (k kind) decodeText(written string) any {
	switch k {
	case object:
		return decodeObject(written)
	case number:
		if n := parseNumber(written); n != nil || written == "NaN" || strings.HasSuffix(written, "Infinity") {
			return n
		}
	case boolean:
		if truth, err := strconv.ParseBool(written); err == nil {
			return truth
		}
	}
	return written
}
