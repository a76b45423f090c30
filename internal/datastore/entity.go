package datastore

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/seatgate/seatgate/internal/roles"
)

// Entity is one row, with the changes that have not been saved yet.
type Entity struct {
	Class
	// row is as the driver returned it, and nil until a new entity is saved.
	row     []any
	changes []change
	// expected, if set, replaces the row's own stamp in the check for conflicts.
	expected *int64
}

// change has a new value both as JSON and as a parameter.
type change struct {
	*attribute
	value, encoded any
}

// New returns an entity that is not stored yet.
func (c Class) New() *Entity { return &Entity{Class: c} }

// Get returns the entity with a key, which is a JSON scalar, or else a NotFound.
func (c Class) Get(ctx context.Context, key any) (*Entity, error) {
	all, err := c.All()
	if err != nil {
		return nil, err
	}
	keyed, err := c.keyed(key)
	if err != nil {
		return nil, c.noEntity(key)
	}
	found, err := all.narrowed(keyed).Load(ctx, 2)
	switch {
	case Is(err, Invalid): // PostgreSQL refuses what cannot be a key, such as a malformed address.
		return nil, c.noEntity(key)
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, c.noEntity(key)
	case len(found) > 1: // SQLite lets 1 and '1', or two spellings of a time, be different keys.
		return nil, fail(Invalid, codeNoEntity, "Several entities of the %q dataclass have the key %.100q", c.name, keyText(key))
	}
	return found[0], nil
}

// keyed selects the entity with a key. A text is compared as the key's own index does, which may ignore case.
func (c Class) keyed(key any) (fragment, error) {
	if parameter, ok := text.encode(key); ok && c.key.kind == text {
		return c.withKey(parameter), nil
	}
	return c.comparing(c.key).exactly(key)
}

func (c Class) noEntity(key any) error {
	return fail(NotFound, codeNoEntity, "Cannot find entity with %.100q key in the %q dataclass", fmt.Sprint(key), c.name)
}

// IsNew reports whether the entity has yet to be saved.
func (e *Entity) IsNew() bool { return e.row == nil }

// Key returns the primary key as a JSON scalar.
func (e *Entity) Key() any { return e.value(e.key) }

// Stamp changes whenever the row does. It is derived from the row, so that
// tables need no column for it and other programs' changes count too.
func (e *Entity) Stamp() int64 {
	if e.IsNew() {
		return 0
	}
	mac := hmac.New(sha256.New, e.view.store.config.StampKey)
	for i, value := range e.row {
		if e.attributes[i].kind.temporal() {
			value = stampedTime(value)
		}
		fmt.Fprintf(mac, "%T%q", value, fmt.Sprint(value))
	}
	return 1 + int64(binary.BigEndian.Uint32(mac.Sum(nil))%(1<<31-1))
}

// stampedTime gives a time the same form on every node, in whatever zone that runs.
func stampedTime(value any) any {
	switch value.(type) {
	case time.Time, string:
		if t, ok := storedTime(value); ok {
			return t.UTC()
		}
	}
	return value
}

// Expect has Save and Drop refuse unless the stored row has this stamp.
func (e *Entity) Expect(stamp int64) { e.expected = &stamp }

func (e *Entity) value(a *attribute) any {
	for _, c := range e.changes {
		if c.attribute == a {
			return c.value
		}
	}
	if e.IsNew() {
		return nil
	}
	return a.kind.decode(e.row[a.position])
}

// parameter returns an attribute as the database has it, or is going to.
func (e *Entity) parameter(a *attribute) any {
	for _, c := range e.changes {
		if c.attribute == a {
			return c.encoded
		}
	}
	if e.IsNew() {
		return nil
	}
	return e.row[a.position]
}

// Value returns an attribute as a JSON scalar, or a relation as an *Entity, nil or a Selection.
func (e *Entity) Value(ctx context.Context, name string) (any, error) {
	a, r, err := e.readable(name)
	switch {
	case err != nil:
		return nil, err
	case a != nil:
		return e.value(a), nil
	}
	related, err := e.follow(r)
	if err != nil || r.many {
		return related, err
	}
	first, err := related.First(ctx)
	if first == nil {
		return nil, err
	}
	return first, nil
}

// Related selects what a relation leads to.
func (e *Entity) Related(name string) (Selection, error) {
	_, r, err := e.readable(name)
	if r == nil || err != nil {
		return Selection{}, cmp.Or(err, error(notRelation(name)))
	}
	return e.follow(r)
}

// follow selects what a relation leads to. The caller has checked that it may be read.
func (e *Entity) follow(r *relation) (Selection, error) {
	related, err := e.to(r).All()
	near := e.parameter(r.near)
	if near == nil {
		return related.narrowed(never), err
	}
	return related.narrowed(r.leadingFrom(near)), err
}

// Set changes an attribute to a JSON scalar, or a relation to an *Entity, a key or nil.
func (e *Entity) Set(name string, value any) error {
	a, r, err := e.member(name)
	if err != nil {
		return err
	}
	if r != nil && !r.many {
		a = r.near
	}
	if a == nil {
		return fail(Invalid, codeCannotSave, "The %q relation is changed from its other end", name)
	}
	if a.kind.isEmptyDate(value) {
		value = nil
	}
	parameter, ok := a.kind.encode(value)
	if a.kind == object && ok {
		value = JSON(parameter.(string))
	}
	if related, isEntity := value.(*Entity); isEntity && r != nil && related.class == r.target && !related.IsNew() {
		value = related.Key()
		parameter = related.parameter(related.key)
		ok = true
	}
	if value != nil && !ok {
		return a.wrongType()
	}
	if err := e.permitChange(a, name, value); err != nil {
		return err
	}
	e.changes = append(slices.DeleteFunc(e.changes, func(c change) bool { return c.attribute == a }), change{a, value, parameter})
	return nil
}

// Holds reports whether an attribute, or a relation's key, can be read and is stored with this value.
func (e *Entity) Holds(name string, value any) bool {
	a, r, err := e.readable(name)
	if err != nil || e.IsNew() {
		return false
	}
	if r != nil {
		a = r.near
	}
	if a.kind.isEmptyDate(value) {
		value = nil
	}
	stored := a.kind.decode(e.row[a.position])
	first, _ := a.kind.encode(stored)
	second, ok := a.kind.encode(value)
	return stored == value || (ok && stored != nil && fmt.Sprint(first) == fmt.Sprint(second))
}

func (e *Entity) action() roles.Action {
	if e.IsNew() {
		return roles.Create
	}
	return roles.Update
}

// permitChange judges a change to a, which was asked for under its own name or a relation's.
func (e *Entity) permitChange(a *attribute, name string, value any) error {
	action := e.action()
	switch err := e.permit(action); {
	case err != nil:
		return err
	case !e.allows(action, name) || !e.allows(action, a.name):
		return e.forbidden(codeNoAttributeEdit, action, name)
	case value == nil && !e.IsNew() && e.keeps(a):
		return e.forbidden(codeNoAttributeEdit, roles.Drop, name)
	case a.computed, a == e.key && !e.IsNew():
		return fail(Invalid, codeCannotSave, "The %q attribute cannot be changed", name)
	}
	return nil
}

// keeps reports whether an attribute's own rule forbids erasing its value.
func (c Class) keeps(a *attribute) bool {
	return c.view.store.roles.Forbids(c.view.Held(), roles.Drop, roles.Resource{Class: c.name, Member: a.name})
}

func (c Class) permitDrop() error {
	err := c.permit(roles.Drop)
	if kept := find(c.attributes, c.keeps); err == nil && kept != nil {
		return fail(Forbidden, codeNoDrop, "No permission to delete for dataClass %s", c.name)
	}
	return err
}
