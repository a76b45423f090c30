package userfile

import (
	"encoding/csv"
	"slices"
	"strings"
)

// field is one cell of a CSV file.
type field struct {
	text   string
	line   int
	quoted bool
}

// record is one row of a CSV file. It has at least one field.
type record struct{ fields []field }

func (r record) line() int { return r.fields[0].line }

// trimmed returns a field without outer spaces, or nothing if the row is too short to have it.
func (r record) trimmed(i int) string {
	if i >= len(r.fields) {
		return ""
	}
	return strings.TrimSpace(r.fields[i].text)
}

func (r record) texts() (texts []string) {
	for i := range r.fields {
		texts = append(texts, r.trimmed(i))
	}
	return texts
}

func (r record) isBlank() bool { return strings.Join(r.texts(), "") == "" }

// repeats reports whether two rows are the same but for case and outer spaces.
func (r record) repeats(other record) bool {
	return slices.EqualFunc(r.texts(), other.texts(), strings.EqualFold)
}

// recordReader reads CSV from some line of a file onwards.
type recordReader struct {
	csv *csv.Reader
	// lines are those that csv reads, and skipped counts the ones before them.
	lines   []string
	skipped int
}

func newRecordReader(lines []string, skipped int, separator rune) *recordReader {
	lines = lines[skipped:]
	reader := csv.NewReader(strings.NewReader(strings.Join(lines, "\n")))
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	// A space after a separator is layout only if the first line has one too.
	reader.TrimLeadingSpace = separator != '\t' && strings.Contains(lines[0], string(separator)+" ")
	return &recordReader{csv: reader, lines: lines, skipped: skipped}
}

// read fails with io.EOF or a *csv.ParseError, whose lines do not count the skipped ones.
func (r *recordReader) read() (record, error) {
	texts, err := r.csv.Read()
	if err != nil {
		return record{}, err
	}
	var row record
	for i, text := range texts {
		line, column := r.csv.FieldPos(i)
		quoted := strings.HasPrefix(r.lines[line-1][column-1:], `"`)
		row.fields = append(row.fields, field{text: text, line: r.skipped + line, quoted: quoted})
	}
	return row, nil
}
