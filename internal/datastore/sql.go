package datastore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// dialect is all that differs between the databases.
type dialect struct {
	// columns lists table, column, is key, is generated, is never null, and a
	// description of the type for typeOf; by table and position.
	columns string
	typeOf  func(description []byte) (columnType, error)
	// foreignKeys lists table, column, target table and target column, which may be empty.
	foreignKeys string
	// placeholder goes before the number of a parameter.
	placeholder string
	// lock ends a SELECT whose row is about to be changed.
	lock string
	// keyList selects the position and the key of each item in a list.
	keyList func(*columnType, []StoredKey) fragment
	// unaccented gives a text without case and accents, and json looks into objects. Only 4D's dialect needs them.
	unaccented wrap
	json       jsonDialect
	// explain returns an *Error for all but the unforeseen.
	explain func(error) error
}

// hole stands for a parameter in a fragment. No identifier can hold it.
const hole = "\x00"

// fragment is a piece of SQL with the values of its holes.
type fragment struct {
	text string
	args []any
}

func raw(text string) fragment { return fragment{text: text} }

// compose fills a format's %s with fragments.
func compose(format string, parts ...fragment) (whole fragment) {
	texts := make([]any, len(parts))
	for i, part := range parts {
		texts[i], whole.args = part.text, append(whole.args, part.args...)
	}
	whole.text = fmt.Sprintf(format, texts...)
	return whole
}

// join makes a list of fragments.
func join(parts []fragment) (list fragment) {
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = part.text
		list.args = append(list.args, part.args...)
	}
	list.text = strings.Join(texts, ", ")
	return list
}

// holes makes a list of one or more.
func holes(count int) string { return hole + strings.Repeat(", "+hole, count-1) }

func quote(identifier string) string { return `"` + strings.ReplaceAll(identifier, `"`, `""`) + `"` }

func (c *class) sql() fragment { return raw(quote(c.table)) }

// column is qualified by its table, which in a subquery means the innermost one.
func (c *class) column(a *attribute) string { return quote(c.table) + "." + quote(a.name) }

func (c *class) selectList() fragment {
	columns := make([]string, len(c.attributes))
	for i, a := range c.attributes {
		columns[i] = a.read.around(c.column(a))
	}
	return raw(strings.Join(columns, ", "))
}

func (d *dialect) number(f fragment) string {
	var text strings.Builder
	for i, part := range strings.Split(f.text, hole) {
		if i > 0 {
			text.WriteString(d.placeholder + strconv.Itoa(i))
		}
		text.WriteString(part)
	}
	return text.String()
}

// querier is the pool or a transaction.
type querier interface {
	QueryContext(context.Context, string, ...any) (*sql.Rows, error)
	ExecContext(context.Context, string, ...any) (sql.Result, error)
}

// stream hands over each row of a statement's result, until row returns false.
func (v *View) stream(ctx context.Context, statement fragment, width int, row func([]any) bool) error {
	d := &v.store.dialect
	rows, err := v.db.QueryContext(ctx, d.number(statement), statement.args...)
	if err != nil {
		return v.explain(ctx, err)
	}
	defer rows.Close()
	into := make([]any, width)
	for rows.Next() {
		values := make([]any, width)
		for i := range values {
			into[i] = &values[i]
		}
		if err := rows.Scan(into...); err != nil {
			return v.explain(ctx, err)
		}
		if !row(values) {
			return nil
		}
	}
	return v.explain(ctx, rows.Err())
}

// fetch returns a small result whole.
func (v *View) fetch(ctx context.Context, statement fragment, width int) (rows [][]any, err error) {
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	err = v.stream(ctx, statement, width, func(row []any) bool {
		rows = append(rows, row)
		return true
	})
	return rows, err
}

func (v *View) execute(ctx context.Context, statement fragment) error {
	_, err := v.db.ExecContext(ctx, v.store.dialect.number(statement), statement.args...)
	return v.explain(ctx, err)
}

// write runs change in a transaction.
func (v *View) write(ctx context.Context, change func(context.Context, *View) error) error {
	if err := v.store.check(ctx, true); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	tx, err := v.store.db.BeginTx(ctx, nil)
	if err != nil {
		return v.explain(ctx, err)
	}
	within := *v
	within.db = tx
	if err := change(ctx, &within); err != nil {
		_ = tx.Rollback() // a connection that cannot is dropped, which has the same effect
		return err
	}
	return v.explain(ctx, tx.Commit())
}

func (v *View) explain(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return unavailable(errors.Join(err, context.Cause(ctx)))
	}
	return v.store.dialect.explain(err)
}
