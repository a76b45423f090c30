package textfile

// MaxNesting is how deep JSON and queries may nest. Parsers recurse, so it is
// checked before one runs.
const MaxNesting = 64

// Nesting returns the depth of a JSON text, which need not be valid.
func Nesting(json string) (deepest int) {
	depth, quoted := 0, false
	for i := 0; i < len(json); i++ {
		switch c := json[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '{':
			depth++
			deepest = max(deepest, depth)
		case c == ']' || c == '}':
			depth--
		}
	}
	return deepest
}
