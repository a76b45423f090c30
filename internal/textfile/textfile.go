// Package textfile reads the files that people type, however their editor saved
// them, and says where one is wrong.
package textfile

import (
	"fmt"
	"strings"
)

// Problem is an error or a warning about a place in a file.
type Problem struct {
	File string
	// Line is zero when the problem is with the file as a whole.
	Line  int
	Cause string
}

func (p Problem) Error() string {
	if p.Line == 0 {
		return p.File + ": " + p.Cause
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Cause)
}

// LineAt returns the number of the line that holds a byte offset of decoded text.
func LineAt(text string, offset int) int {
	return 1 + strings.Count(text[:min(max(offset, 0), len(text))], "\n")
}
