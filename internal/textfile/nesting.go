package textfile

// MaxNesting is how deep JSON and queries may nest. Parsers recurse, so it is
// checked before one runs.
const MaxNesting = 64

// JSONSize is what a JSON text would ask of a parser.
type JSONSize struct {
	Depth int
	// Values counts the items of all lists and the members of all objects.
	Values int
	// Outermost counts those of the outermost list or object.
	Outermost int
}

// MeasureJSON allocates nothing, and the text need not be valid.
func MeasureJSON[Text string | []byte](json Text) JSONSize {
	var size JSONSize
	depth := 0
	quoted := false
	valueMayBegin := false
	for i := 0; i < len(json); i++ {
		c := json[i]
		if c == ' ' || c == '\t' || c == '\r' || c == '\n' {
			continue
		}
		if valueMayBegin && c != ']' && c != '}' {
			size.Values++
			if depth == 1 {
				size.Outermost++
			}
		}
		valueMayBegin = false
		switch {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '{':
			depth++
			size.Depth = max(size.Depth, depth)
			valueMayBegin = true
		case c == ']' || c == '}':
			depth--
		case c == ',':
			valueMayBegin = true
		}
	}
	return size
}

// Nesting returns the depth of a JSON text, which need not be valid.
func Nesting(json string) int { return MeasureJSON(json).Depth }
