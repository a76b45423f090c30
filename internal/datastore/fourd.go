package datastore

import (
	"context"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/textfile"
)

// is4D reports whether datastore.dialect asks for 4D's comparisons and object attributes.
func (s *Store) is4D() bool { return s.settings.Dialect == project.Dialect4D }

// adapt4D makes text ignore accents wherever it ignores case, and makes objects of JSON columns.
func (s *Store) adapt4D(ctx context.Context, fresh *schema) error {
	for _, c := range fresh.classes {
		for _, a := range c.attributes {
			isLink := a == c.key || find(c.relations, func(r *relation) bool { return r.near == a }) != nil
			if a.isJSON && !isLink {
				a.columnType = s.dialect.json.column
			} else {
				a.ignoreAccents(s.dialect.unaccented)
			}
		}
	}
	if !strings.HasPrefix(s.settings.URL, "postgres") {
		return nil
	}
	return s.requireUnicode(ctx)
}

// requireUnicode refuses a PostgreSQL server that would fail on every comparison of text.
func (s *Store) requireUnicode(ctx context.Context) error {
	const query = `SELECT current_setting('server_encoding') = 'UTF8' AND current_setting('server_version_num')::int >= 130000`
	var canNormalize bool
	if err := s.db.QueryRowContext(ctx, query).Scan(&canNormalize); err != nil {
		return err
	}
	if !canNormalize {
		return textfile.Problem{File: "seatgate.toml", Cause: `datastore.dialect: "4d" needs PostgreSQL 13 or later, and a database whose encoding is UTF8`}
	}
	return nil
}

func (t *columnType) ignoreAccents(unaccented wrap) {
	if t.kind.textual() {
		t.fold = unaccented
	}
	switch t.kind {
	case text:
		t.order = unaccented
	case untyped: // Its numbers still sort as numbers.
		t.order = wrap{t.order.before + unaccented.before, unaccented.after + t.order.after}
	}
}

// Unicode does not split these letters into a base and an accent. Each counts as the letter below it.
const (
	strokedLetters = "øØłŁđĐħĦıς"
	plainLetters   = "oollddhhiσ"
)

// postgresUnaccented is withoutAccents in built-in functions. They are immutable, so an index can hold the result.
var postgresUnaccented = wrap{
	`replace(translate(lower(normalize(regexp_replace(normalize(CAST(`,
	` AS text), NFD), E'[\u0300-\u036f]', '', 'g'), NFC)), '` + strokedLetters + `', '` + plainLetters + `'), 'ß', 'ss')`,
}

var plainLetter = func() *strings.Replacer {
	pairs := []string{"ß", "ss"}
	plain := []rune(plainLetters)
	for i, stroked := range []rune(strokedLetters) {
		pairs = append(pairs, string(stroked), string(plain[i]))
	}
	return strings.NewReplacer(pairs...)
}()

// withoutAccents returns a text in lower case, without the accents of Latin, Greek and Cyrillic.
// Other scripts keep their marks, which are vowels or make another syllable.
func withoutAccents(written string) string {
	if utf8.RuneCountInString(written) == len(written) {
		return strings.ToLower(written)
	}
	bare := strings.Map(func(r rune) rune {
		if r >= 0x300 && r <= 0x36f {
			return -1
		}
		return r
	}, norm.NFD.String(written))
	return plainLetter.Replace(strings.ToLower(norm.NFC.String(bare)))
}

// sqliteUnaccented is withoutAccents as a function of SQLite.
func sqliteUnaccented(value any) any {
	if written, ok := text.encode(value); ok {
		return withoutAccents(written.(string))
	}
	return value
}
