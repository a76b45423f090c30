package datastore

import "iter"

// Array writes part of a selection as $asArray asks: a bare list, whose keys keep their type.
func (d *Document) Array(s Selection, shape *Shape) *Document {
	d.array(s.Entities(d.ctx), shape)
	return d
}

// ArrayOf is Array for entities that are in memory.
func (d *Document) ArrayOf(entities []*Entity, shape *Shape) *Document {
	d.array(func(yield func(*Entity, error) bool) {
		for _, e := range entities {
			if !yield(e, nil) {
				return
			}
		}
	}, shape)
	return d
}

func (d *Document) array(entities iter.Seq2[*Entity, error], shape *Shape) {
	d.write("[")
	d.each(entities, func(e *Entity) { d.element(e, shape) })
	d.write("]")
}

// element writes an entity of an array. It has no links, so it leaves out a to-many relation that is not expanded.
func (d *Document) element(e *Entity, shape *Shape) {
	d.put(`{"__KEY":`, e.Key())
	d.put(`,"__STAMP":`, e.Stamp())
	for _, f := range shape.fields {
		r := f.relation
		if r != nil && r.many && f.shape == nil {
			continue
		}
		d.put(",", f.name)
		d.write(":")
		switch {
		case d.err != nil:
			return
		case r == nil:
			d.put("", e.value(f.attribute))
		case f.shape != nil:
			d.relatedElements(e, f)
		case e.value(r.near) == nil:
			d.write("null")
		default:
			d.put(`{"__KEY":`, e.value(r.near))
			d.write("}")
		}
	}
	d.write(`,"__GlobalStamp":0}`)
}

func (d *Document) relatedElements(from *Entity, f field) {
	related, err := from.follow(f.relation)
	if err != nil {
		d.err = err
		return
	}
	if f.relation.many {
		d.array(related.Slice(0, DefaultPage).Entities(d.ctx), f.shape)
		return
	}
	var e *Entity
	e, d.err = related.First(d.ctx)
	if e == nil {
		d.write("null")
		return
	}
	d.element(e, f.shape)
}
