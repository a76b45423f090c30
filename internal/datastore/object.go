package datastore

import (
	"encoding/json"
	"strings"
)

// JSON is the value of an object attribute, as a well-formed JSON text.
type JSON string

// MarshalJSON puts the value inline.
func (j JSON) MarshalJSON() ([]byte, error) { return []byte(j), nil }

// IsObject reports whether a name is that of an attribute which holds any JSON value.
func (c Class) IsObject(name string) bool {
	a, _, _ := c.member(name) // It is nil for an unknown name.
	return a != nil && a.kind == object
}

// encodeObject sorts the properties, so that equal objects have equal texts.
func encodeObject(value any) (parameter any, ok bool) {
	switch v := value.(type) {
	case JSON:
		decoder := json.NewDecoder(strings.NewReader(string(v)))
		decoder.UseNumber()
		if decoder.Decode(&value) != nil {
			return nil, false
		}
	case map[string]any, []any, string, json.Number, bool, int64, float64:
	default:
		return nil, false
	}
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if encoder.Encode(value) != nil {
		return nil, false
	}
	written := strings.TrimSpace(encoded.String())
	hasNUL := strings.Contains(strings.ReplaceAll(written, `\\`, ""), `\u0000`) // PostgreSQL cannot hold one.
	return written, !hasNUL
}

// decodeObject shows as a text whatever else an SQLite column holds.
func decodeObject(written string) any {
	switch {
	case strings.TrimSpace(written) == "null":
		return nil
	case storable(written) && json.Valid([]byte(written)):
		return JSON(written)
	}
	return written
}
