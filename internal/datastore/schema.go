package datastore

import (
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/seatgate/seatgate/internal/project"
)

// schema is the database's catalog at one moment. It never changes once configured.
type schema struct {
	classes []*class
	read    time.Time
}

// class is a table whose primary key is one column.
type class struct {
	// name is the table's, spelt as datastore.expose has it.
	name, table string
	exposed     bool
	attributes  []*attribute
	key         *attribute
	relations   []*relation
}

type attribute struct {
	name string
	columnType
	position int
	// computed is set for a generated column, and required for one that is never null.
	computed, required, hidden bool
}

// relation leads from the entities of one class to those of target whose far equals their near.
type relation struct {
	name         string
	target       *class
	near, far    *attribute
	many, hidden bool
	inverse      *relation
	// collation is that of the key, which decides what refers to it.
	collation wrap
}

// isHidden is also true where one of its columns is, since a relation tells their value.
func (r *relation) isHidden() bool { return r.hidden || r.near.hidden || r.far.hidden }

// class prefers the exact name, since PostgreSQL lowers those that were not quoted.
func (s *schema) class(name string) *class {
	if c := find(s.classes, func(c *class) bool { return c.table == name }); c != nil {
		return c
	}
	return find(s.classes, func(c *class) bool { return strings.EqualFold(c.table, name) })
}

func find[T any](items []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i]
	}
	return nil
}

func (c *class) attribute(name string) *attribute {
	return find(c.attributes, func(a *attribute) bool { return a.name == name })
}

func (c *class) relation(name string) *relation {
	return find(c.relations, func(r *relation) bool { return r.name == name })
}

func (c *class) attributeLike(name string) *attribute {
	if a := c.attribute(name); a != nil {
		return a
	}
	return find(c.attributes, func(a *attribute) bool { return strings.EqualFold(a.name, name) })
}

func (c *class) relationLike(name string) *relation {
	return find(c.relations, func(r *relation) bool { return strings.EqualFold(r.name, name) })
}

func (c *class) taken(name string) bool {
	return c.attributeLike(name) != nil || c.relationLike(name) != nil
}

func (s *Store) readSchema(ctx context.Context) (*schema, error) {
	fresh, keys := &schema{read: time.Now()}, map[*class]int{}
	var c *class
	err := s.scan(ctx, s.dialect.columns, func(rows *sql.Rows) error {
		var table string
		var description []byte
		var isKey bool
		a := &attribute{}
		if err := rows.Scan(&table, &a.name, &isKey, &a.computed, &a.required, &description); err != nil {
			return err
		}
		var err error
		a.columnType, err = s.dialect.typeOf(description)
		if err != nil {
			return err
		}
		if c == nil || c.table != table {
			c = &class{name: table, table: table}
			fresh.classes = append(fresh.classes, c)
		}
		a.position = len(c.attributes)
		c.attributes = append(c.attributes, a)
		if isKey {
			c.key = a
			keys[c]++
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	fresh.classes = slices.DeleteFunc(fresh.classes, func(c *class) bool { return keys[c] != 1 })
	return fresh, s.scan(ctx, s.dialect.foreignKeys, func(rows *sql.Rows) error {
		var table, column, targetTable, targetColumn string
		err := rows.Scan(&table, &column, &targetTable, &targetColumn)
		if from, to := fresh.class(table), fresh.class(targetTable); from != nil && to != nil {
			if near := from.attributeLike(column); near != nil && (targetColumn == "" || to.attributeLike(targetColumn) == to.key) {
				relate(from, near, to)
			}
		}
		return err
	})
}

func (s *Store) scan(ctx context.Context, query string, row func(*sql.Rows) error) error {
	rows, err := s.db.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := row(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

var keySuffix = regexp.MustCompile(`^(.+?)(_id|_ID|_Id|ID|Id)$`)

// relate names both ways of a foreign key. Customers.salesPersonID gives
// Customers.salesPerson and SalesPersons.customers.
func relate(from *class, column *attribute, to *class) {
	if column.kind == untyped {
		column.columnType = column.referringTo(&to.key.columnType)
	}
	one := &relation{name: lowerFirst(to.table), target: to, near: column, far: to.key, collation: to.key.collation}
	if parts := keySuffix.FindStringSubmatch(column.name); parts != nil {
		one.name = parts[1]
	}
	many := &relation{name: lowerFirst(from.table), target: from, near: to.key, far: column, many: true, inverse: one, collation: one.collation}
	one.inverse = many
	from.adopt(one, column)
	to.adopt(many, column)
}

func (c *class) adopt(r *relation, column *attribute) {
	for c.taken(r.name) {
		r.name += "_" + column.name
	}
	c.relations = append(c.relations, r)
}

func lowerFirst(name string) string {
	first, size := utf8.DecodeRuneInString(name)
	return string(unicode.ToLower(first)) + name[size:]
}

// configure refuses a name that fits nothing: behind a misspelt one, a column would stay in view.
func (s *schema) configure(settings project.Datastore) error {
	const noTable = "the database has no table %q with a primary key of one column"
	for _, name := range settings.Expose {
		c := s.class(name.Text)
		if c == nil {
			return name.Problem(fmt.Sprintf("datastore.expose: "+noTable, name.Text))
		}
		c.name, c.exposed = name.Text, true
	}
	for _, name := range settings.Hide {
		table, member, _ := strings.Cut(name.Text, ".")
		c := s.class(table)
		if c == nil {
			return name.Problem(fmt.Sprintf("datastore.hide: "+noTable, table))
		}
		switch a, r := c.attributeLike(member), c.relationLike(member); {
		case a == c.key:
			return name.Problem(fmt.Sprintf("datastore.hide: %s is the key, which every entity shows", name.Text))
		case a != nil:
			a.hidden = true
		case r != nil:
			r.hidden = true
		default:
			return name.Problem(fmt.Sprintf("datastore.hide: %s has no column %q", table, member))
		}
	}
	return nil
}
