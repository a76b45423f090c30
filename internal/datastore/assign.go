package datastore

import (
	"context"
	"maps"
	"slices"
)

// Assign is 4D's fromObject. It skips an unknown name, a value of the wrong type and a related entity
// that does not exist. A change that is not allowed is an error, and then none is made.
// A relation's value is a key, an *Entity or nil.
func (e *Entity) Assign(ctx context.Context, values map[string]any) error {
	changed := *e
	changed.changes = slices.Clone(e.changes)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if err := changed.assign(ctx, name, values[name]); err != nil {
			return err
		}
	}
	e.changes = changed.changes
	return nil
}

func (e *Entity) assign(ctx context.Context, name string, value any) error {
	if name == "__KEY" && !e.Has(name) {
		name = e.key.name
	}
	a, r, _ := e.member(name) // Both are nil for an unknown name.
	if a == nil && (r == nil || r.many) {
		return nil
	}
	if r != nil {
		a = r.near
	}
	// A copy of an entity has its key and its generated attributes too, which cannot be set.
	isChanged := slices.ContainsFunc(e.changes, func(c change) bool { return c.attribute == a })
	if !isChanged && e.Holds(name, value) {
		return nil
	}
	if _, isEntity := value.(*Entity); r != nil && value != nil && !isEntity {
		related, err := e.to(r).Get(ctx, value)
		if Is(err, NotFound) {
			return nil
		}
		if err != nil {
			return err
		}
		value = related
	}
	if err := e.Set(name, value); !hasCode(err, codeWrongType) {
		return err
	}
	return nil
}

// RelatedKey returns the name of the key that a to-one relation refers to. It reports false for any other name.
func (c Class) RelatedKey(name string) (string, bool) {
	_, r, _ := c.member(name) // It is nil for an unknown name.
	if r == nil || r.many {
		return "", false
	}
	return r.far.name, true
}

// Reload reads the row again and forgets the changes. A row that is gone or hidden is a NotFound.
func (e *Entity) Reload(ctx context.Context) error {
	own, err := e.WithKeys([]StoredKey{e.StoredKey()})
	if err != nil {
		return err
	}
	stored, err := own.First(ctx)
	if err != nil {
		return err
	}
	if stored == nil {
		return e.noEntity(e.Key())
	}
	*e = *stored
	return nil
}
