package datastore

import (
	"context"
	"fmt"
	"iter"
	"math"
	"strings"

	"github.com/seatgate/seatgate/internal/roles"
)

const (
	unbounded = math.MaxInt64
	// MaxBuffered is the largest page that is read whole before any of it is used.
	MaxBuffered = 1000
	maxCriteria = 16
)

// Selection describes some entities of a dataclass, in order. It holds none of
// them: the database is asked each time. Its methods return a new one.
type Selection struct {
	Class
	where fragment
	// list, if set, is the list of keys that order may refer to.
	list fragment
	// order ends in a comma, since the key comes last and settles ties.
	order     fragment
	skip, top int64
}

// All selects every entity that the viewer may see, in order of key.
func (c Class) All() (Selection, error) {
	if err := c.permit(roles.Read); err != nil {
		return Selection{Class: c, where: never}, err
	}
	visible, err := c.visible()
	return Selection{Class: c, where: visible, top: unbounded}, err
}

// narrowed keeps the entities that meet a condition.
func (s Selection) narrowed(condition fragment) Selection {
	s = s.unsliced()
	s.where = compose("%s AND %s", s.where, condition)
	return s
}

// Query keeps the entities that match. params fill :1, :2 and so on with JSON values.
func (s Selection) Query(query string, params []any) (Selection, error) {
	return s.matching(queryText{text: query}, params)
}

// Filter is Query for a $filter, in which \uXXXX stands for a character.
func (s Selection) Filter(filter string, params []any) (Selection, error) {
	query, err := decodeEscapes(filter)
	if err != nil {
		return s, err
	}
	return s.matching(query, params)
}

func (s Selection) matching(query queryText, params []any) (Selection, error) {
	condition, order, err := s.parseQuery(query, params)
	if err != nil || order == "" {
		return s.narrowed(condition), err
	}
	return s.narrowed(condition).OrderBy(order)
}

// OrderBy sorts by criteria such as "city, total desc". Case is ignored, and nulls come first.
func (s Selection) OrderBy(criteria string) (Selection, error) {
	s = s.unsliced()
	s.order = fragment{}
	if strings.Count(criteria, ",") >= maxCriteria {
		return s, fail(Invalid, codeBadOrder, "The order is over the limit of %d criteria", maxCriteria)
	}
	for criterion := range strings.SplitSeq(criteria, ",") {
		path, way, _ := strings.Cut(strings.TrimSpace(criterion), " ")
		way = strings.ToLower(strings.TrimSpace(way))
		if path == "" || (way != "" && way != "asc" && way != "desc") {
			return s, fail(Invalid, codeBadOrder, "%.60q is not an attribute followed by asc or desc", criterion)
		}
		steps, err := splitPath(path)
		if err != nil {
			return s, err
		}
		value, err := s.sortValue(quote(s.table), steps)
		if err != nil {
			return s, err
		}
		s.order = compose("%s%s%s, ", s.order, value, raw(direction(way, s.attribute(path))))
	}
	return s, nil
}

// IsSorted reports whether OrderBy has given the selection its order.
func (s Selection) IsSorted() bool { return s.order.text != "" && s.order.text != listOrder }

// direction puts nulls lowest. It says nothing of them for an attribute that has
// none, since PostgreSQL could then not sort by an ordinary index.
func direction(way string, own *attribute) string {
	neverNull := own != nil && own.required
	switch {
	case way == "desc" && neverNull:
		return " DESC"
	case way == "desc":
		return " DESC NULLS LAST"
	case neverNull:
		return ""
	}
	return " NULLS FIRST"
}

func (c Class) sortValue(alias string, path []string) (fragment, error) {
	a, r, err := c.readable(path[0])
	switch {
	case err != nil:
		return fragment{}, err
	case a != nil && a.kind == object:
		return c.propertyOrder(alias+"."+quote(a.name), path)
	case (a != nil) != (len(path) == 1), r != nil && r.many:
		return fragment{}, fail(Invalid, codeBadOrder, "%q does not lead to one value to sort by", strings.Join(path, "."))
	case a != nil && a.kind == unordered:
		return fragment{}, fail(Invalid, codeBadOrder, "%q cannot be sorted by, since its type, %s, has no order", a.name, a.typeName)
	case a != nil:
		return raw(a.order.around(alias + "." + quote(a.name))), nil
	}
	inner := quote(fmt.Sprint("step ", len(path)))
	value, err := c.to(r).sortValue(inner, path[1:])
	if err != nil {
		return fragment{}, err
	}
	visible, err := c.to(r).visibleAs(inner)
	related := compose("%s = %s", r.side(inner, r.far), r.side(alias, r.near))
	return compose("(SELECT %s FROM %s %s WHERE %s AND %s)", value, r.target.sql(), raw(inner), related, visible), err
}

// Slice keeps at most top entities, after the first skip. Neither is negative.
func (s Selection) Slice(skip, top int64) Selection {
	skip = min(skip, s.top, unbounded-s.skip)
	if s.top != unbounded {
		top = min(top, s.top-skip)
	}
	s.skip, s.top = s.skip+skip, top
	return s
}

// unsliced moves a slice into the condition, so that more can be built on it.
func (s Selection) unsliced() Selection {
	if s.skip > 0 || s.top != unbounded {
		key := s.storedColumn(s.key)
		s.where, s.skip, s.top = compose("%s IN (%s)", key, s.statement(key)), 0, unbounded
	}
	return s
}

func (s Selection) statement(columns fragment) fragment {
	page := fragment{"LIMIT " + hole + " OFFSET " + hole, []any{s.top, s.skip}}
	return compose("SELECT %s %s ORDER BY %s%s %s", columns, s.source(), s.order, raw(s.column(s.key)), page)
}

// Related selects all that a relation leads to from any of the entities. It
// reports false if the name is an attribute's.
func (s Selection) Related(name string) (related Selection, ok bool, err error) {
	_, r, err := s.readable(name)
	if r == nil || err != nil {
		return Selection{}, false, err
	}
	related, err = s.to(r).All()
	return related.narrowed(related.through(r.inverse, s.unsliced().where)), true, err
}

// Count returns the number of entities.
func (s Selection) Count(ctx context.Context) (int64, error) {
	if err := s.view.store.check(ctx, false); err != nil {
		return 0, err
	}
	rows, err := s.view.fetch(ctx, compose("SELECT count(*) FROM %s WHERE %s", s.sql(), s.where), 1)
	if err != nil {
		return 0, err
	}
	return min(max(rows[0][0].(int64)-s.skip, 0), s.top), nil
}

// First returns the first entity, or nil.
func (s Selection) First(ctx context.Context) (*Entity, error) {
	for e, err := range s.Slice(0, 1).Entities(ctx) {
		return e, err
	}
	return nil, nil
}

// Load returns the first entities, up to a number.
func (s Selection) Load(ctx context.Context, most int64) ([]*Entity, error) {
	// A small page waits for no other request's large one, and is often all there is.
	loaded, err := s.Slice(0, min(most, MaxBuffered)).collect(ctx)
	if err != nil || most <= MaxBuffered || len(loaded) < MaxBuffered {
		return loaded, err
	}
	return s.Slice(0, most).collect(ctx)
}

func (s Selection) collect(ctx context.Context) ([]*Entity, error) {
	collected := []*Entity{}
	for e, err := range s.Entities(ctx) {
		if err != nil {
			return nil, err
		}
		if s.view.Loaded != nil {
			s.view.Loaded()
		}
		collected = append(collected, e)
	}
	return collected, nil
}

// Entities yields the entities in constant memory. An error comes last.
func (s Selection) Entities(ctx context.Context) iter.Seq2[*Entity, error] {
	return func(yield func(*Entity, error) bool) {
		if err := s.each(ctx, func(row []any) bool { return yield(&Entity{Class: s.Class, row: row}, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

func (s Selection) each(ctx context.Context, row func([]any) bool) error {
	store := s.view.store
	if err := store.check(ctx, false); err != nil {
		return err
	}
	statement := s.statement(s.selectList())
	if s.top <= MaxBuffered {
		rows, err := s.view.fetch(ctx, statement, len(s.attributes))
		for i := 0; err == nil && i < len(rows) && row(rows[i]); i++ {
		}
		return err
	}
	waiting, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	select {
	case store.cursors <- struct{}{}:
		defer func() { <-store.cursors }()
	case <-waiting.Done():
		return fail(Unavailable, 0, "Over the limit of %d large pages at once; try again", maxCursors)
	}
	return s.view.stream(ctx, statement, len(s.attributes), row)
}

// Drop deletes all the entities, or none.
func (s Selection) Drop(ctx context.Context) error {
	if err := s.permitDrop(); err != nil {
		return err
	}
	return s.view.write(ctx, func(ctx context.Context, tx *View) error {
		return tx.execute(ctx, compose("DELETE FROM %s WHERE %s", s.sql(), s.unsliced().where))
	})
}
