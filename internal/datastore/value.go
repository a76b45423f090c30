package datastore

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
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
)

// String returns 4D's name for the kind.
func (k kind) String() string {
	return [...]string{"string", "long64", "number", "bool", "date", "date", "blob", "string"}[k]
}

func (k kind) textual() bool { return k == text || k == other }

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
		n, err := strconv.ParseFloat(written, 64)
		return n, err == nil && !math.IsNaN(n) && !math.IsInf(n, 0)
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
		if n, err := strconv.ParseFloat(v, 64); k == number && err == nil {
			return k.decode(n)
		}
	}
	return value
}
