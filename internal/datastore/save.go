package datastore

import (
	"context"
	"strings"
)

// Save stores all the entities, or none. Each then holds its row as stored.
func (v *View) Save(ctx context.Context, entities ...*Entity) error {
	for _, e := range entities {
		if err := e.permit(e.action()); err != nil {
			return err
		}
	}
	rows := make([][]any, len(entities))
	err := v.write(ctx, func(ctx context.Context, tx *View) (err error) {
		for i := 0; i < len(entities) && err == nil; i++ {
			rows[i], err = tx.save(ctx, entities[i])
		}
		return err
	})
	for i := 0; i < len(entities) && err == nil; i++ {
		*entities[i] = Entity{Class: entities[i].Class, row: rows[i]}
	}
	return err
}

func (v *View) save(ctx context.Context, e *Entity) ([]any, error) {
	var columns []string
	var values []any
	for _, c := range e.changes {
		columns, values = append(columns, quote(c.name)), append(values, c.parameter)
	}
	key, err := e.Key(), error(nil)
	if e.IsNew() {
		key, err = v.insert(ctx, e.class, columns, values)
	} else if err = v.confirm(ctx, e); err == nil && len(columns) > 0 {
		assignments := fragment{strings.Join(columns, " = "+hole+", ") + " = " + hole, values}
		err = v.execute(ctx, compose("UPDATE %s SET %s WHERE %s", e.sql(), assignments, e.withKey(key)))
	}
	if err != nil {
		return nil, err
	}
	return v.lockRow(ctx, e.Class, key) // with what defaults and triggers made of it
}

func (v *View) insert(ctx context.Context, c *class, columns []string, values []any) (key any, err error) {
	given := raw("DEFAULT VALUES")
	if len(columns) > 0 {
		given = fragment{"(" + strings.Join(columns, ", ") + ") VALUES (" + strings.Repeat(", "+hole, len(values))[2:] + ")", values}
	}
	returned := raw(apply(v.store.dialect.read, c.key.kind, quote(c.key.name)))
	rows, err := v.fetch(ctx, compose("INSERT INTO %s %s RETURNING %s", c.sql(), given, returned), 1)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 || rows[0][0] == nil { // SQLite lets a key be null
		return nil, refused(notGiven, nil)
	}
	return c.key.kind.decode(rows[0][0]), nil
}

func (c Class) withKey(key any) fragment {
	parameter, _ := c.key.kind.encode(key) // it came from the database
	return c.view.store.dialect.equals(c.class, c.key, parameter)
}

func (v *View) lockRow(ctx context.Context, c Class, key any) ([]any, error) {
	d := &v.store.dialect
	rows, err := v.fetch(ctx, compose("SELECT %s FROM %s WHERE %s"+d.lock, d.selectList(c.class), c.sql(), c.withKey(key)), len(c.attributes))
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, c.noEntity(key)
	}
	return rows[0], nil
}

// confirm locks an entity's row, and refuses if that is no longer what the entity was read from.
func (v *View) confirm(ctx context.Context, e *Entity) error {
	row, err := v.lockRow(ctx, e.Class, e.Key())
	if err != nil {
		return err
	}
	stored := &Entity{Class: e.Class, row: row}
	if stamp := stored.Stamp(); stamp != e.Stamp() || (e.expected != nil && stamp != *e.expected) {
		stale := fail(Stale, codeStampChanged, "Given stamp does not match current one for record# %v of table %s", e.Key(), e.name)
		stale.Stored = stored
		return stale
	}
	return nil
}

// Save stores the entity.
func (e *Entity) Save(ctx context.Context) error { return e.view.Save(ctx, e) }

// Drop deletes the entity, unless it has changed since it was read.
func (e *Entity) Drop(ctx context.Context) error { return e.view.Drop(ctx, e) }

// Drop deletes all the entities, or none if any has changed since it was read.
func (v *View) Drop(ctx context.Context, entities ...*Entity) error {
	for _, e := range entities {
		if err := e.permitDrop(); err != nil {
			return err
		}
		if e.IsNew() {
			return e.noEntity(e.Key())
		}
	}
	return v.write(ctx, func(ctx context.Context, tx *View) (err error) {
		for i := 0; i < len(entities) && err == nil; i++ {
			e := entities[i]
			if err = tx.confirm(ctx, e); err == nil {
				err = tx.execute(ctx, compose("DELETE FROM %s WHERE %s", e.sql(), e.withKey(e.Key())))
			}
		}
		return err
	})
}
