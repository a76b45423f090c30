package datastore

import "context"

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

// save returns the row with what defaults and triggers made of it.
func (v *View) save(ctx context.Context, e *Entity) ([]any, error) {
	if e.IsNew() {
		key, err := v.insert(ctx, e)
		if err != nil {
			return nil, err
		}
		return v.lockRow(ctx, e.Class, key)
	}
	if err := v.update(ctx, e); err != nil {
		return nil, err
	}
	return v.lockRow(ctx, e.Class, e.parameter(e.key))
}

func (v *View) update(ctx context.Context, e *Entity) error {
	if err := v.confirm(ctx, e); err != nil {
		return err
	}
	if len(e.changes) == 0 {
		return nil
	}
	var assignments []fragment
	for _, c := range e.changes {
		assignments = append(assignments, compose("%s = %s", raw(quote(c.name)), c.bind(c.encoded)))
	}
	return v.execute(ctx, compose("UPDATE %s SET %s WHERE %s", e.sql(), join(assignments), e.ownRow()))
}

// insert returns the new row's key, as the driver returns it.
func (v *View) insert(ctx context.Context, e *Entity) (key any, err error) {
	var columns, values []fragment
	for _, c := range e.changes {
		columns = append(columns, raw(quote(c.name)))
		values = append(values, c.bind(c.encoded))
	}
	given := raw("DEFAULT VALUES")
	if len(columns) > 0 {
		given = compose("(%s) VALUES (%s)", join(columns), join(values))
	}
	returned := raw(e.key.read.around(quote(e.key.name)))
	rows, err := v.fetch(ctx, compose("INSERT INTO %s %s RETURNING %s", e.sql(), given, returned), 1)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 || rows[0][0] == nil { // SQLite lets a key be null
		return nil, refused(notGiven, nil)
	}
	return rows[0][0], nil
}

// ownRow selects by the key as it is stored. The key as it is shown may fit another row too.
func (e *Entity) ownRow() fragment { return e.withKey(e.parameter(e.key)) }

func (v *View) lockRow(ctx context.Context, c Class, key any) ([]any, error) {
	statement := compose("SELECT %s FROM %s WHERE %s"+v.store.dialect.lock, c.selectList(), c.sql(), c.withKey(key))
	rows, err := v.fetch(ctx, statement, len(c.attributes))
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, c.noEntity(c.key.kind.decode(key))
	}
	return rows[0], nil
}

// confirm locks an entity's row, and refuses if that is no longer what the entity was read from.
func (v *View) confirm(ctx context.Context, e *Entity) error {
	row, err := v.lockRow(ctx, e.Class, e.parameter(e.key))
	if err != nil {
		return err
	}
	stored := &Entity{Class: e.Class, row: row}
	if stamp := stored.Stamp(); stamp != e.Stamp() || (e.expected != nil && stamp != *e.expected) {
		if err := v.refuseIfHidden(ctx, e); err != nil {
			return err
		}
		stale := fail(Stale, codeStampChanged, "Given stamp does not match current one for record# %v of table %s", e.Key(), e.name)
		stale.Stored = stored
		return stale
	}
	return nil
}

// refuseIfHidden keeps a conflict from showing a client a row that has just left its row filter.
func (v *View) refuseIfHidden(ctx context.Context, e *Entity) error {
	if !v.Remote {
		return nil
	}
	_, err := Class{v, e.class}.Get(ctx, e.Key())
	return err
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
				err = tx.execute(ctx, compose("DELETE FROM %s WHERE %s", e.sql(), e.ownRow()))
			}
		}
		return err
	})
}
