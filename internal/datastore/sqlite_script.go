package datastore

import (
	"context"
	"database/sql"
	"os"
	"path/filepath"
	"regexp"
	"sort"
	"strings"

	"github.com/seatgate/seatgate/internal/textfile"
)

const sqlComment = `--[^\n]*|/\*(?s:.*?)(?:\*/|$)`

var (
	// scriptToken matches a semicolon, and all that may hold one which ends no statement.
	scriptToken  = regexp.MustCompile(`;|'[^']*'|"[^"]*"|` + "`[^`]*`" + `|\[[^\]]*\]|` + sqlComment)
	leadingSpace = regexp.MustCompile(`^(?:\s|` + sqlComment + `)*`)
)

// runSchema runs datastore.schema one statement at a time, so that an error can name its line.
func (s *Store) runSchema(ctx context.Context, db *sql.DB) error {
	name := s.settings.Schema
	source, err := os.ReadFile(filepath.Join(s.config.Project.Dir, name))
	if err != nil {
		return err
	}
	script, err := textfile.Decode(name, source)
	if err != nil {
		return err
	}
	// A transaction or a pragma of the script belongs to one connection.
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()

	start := 0
	for _, end := range statementEnds(script) {
		start += len(leadingSpace.FindString(script[start:end]))
		statement := script[start:end]
		_, err := conn.ExecContext(ctx, statement)
		if err != nil && end < len(script) && strings.Contains(err.Error(), "incomplete input") {
			continue // The semicolon is inside a trigger.
		}
		if err != nil {
			line := textfile.LineAt(script, start) + linesBeforeError(ctx, conn, statement, err)
			return textfile.Problem{File: name, Line: line, Cause: err.Error()}
		}
		start = end
	}
	if _, err := conn.ExecContext(ctx, "BEGIN; COMMIT"); err != nil {
		line := textfile.LineAt(script, len(strings.TrimRight(script, "\r\n")))
		return textfile.Problem{File: name, Line: line, Cause: "the script ends inside a transaction: add COMMIT"}
	}
	return nil
}

// statementEnds returns the offsets at which a statement may end.
func statementEnds(script string) []int {
	var ends []int
	for _, token := range scriptToken.FindAllStringIndex(script, -1) {
		if script[token[0]] == ';' {
			ends = append(ends, token[1])
		}
	}
	return append(ends, len(script))
}

// linesBeforeError finds a syntax error in a statement of several lines: the first lines
// fail in the same words once they include it. Other errors belong to the statement as a whole.
func linesBeforeError(ctx context.Context, conn *sql.Conn, statement string, cause error) int {
	if !strings.Contains(cause.Error(), "syntax error") {
		return 0
	}
	lines := strings.SplitAfter(statement, "\n")
	return sort.Search(len(lines)-1, func(last int) bool {
		_, err := conn.ExecContext(ctx, "EXPLAIN "+strings.Join(lines[:last+1], ""))
		return err != nil && err.Error() == cause.Error()
	})
}
