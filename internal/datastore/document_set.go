package datastore

import (
	"context"
	"iter"
	"slices"

	"github.com/seatgate/seatgate/internal/roles"
)

// members yields an entity for each of some keys of a list, and nil for one whose row
// is gone or hidden. An error comes last.
func (c Class) members(ctx context.Context, list KeyList, skip, top int64) iter.Seq2[*Entity, error] {
	return func(yield func(*Entity, error) bool) {
		keys, err := list.Slice(skip, top)
		if err == nil {
			err = c.permit(roles.Read)
		}
		if err != nil {
			yield(nil, err)
			return
		}
		for some := range slices.Chunk(keys, MaxBuffered) {
			found, err := c.byKey(ctx, some)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, key := range some {
				if !yield(found[key], nil) {
					return
				}
			}
		}
	}
}

func (c Class) byKey(ctx context.Context, keys []StoredKey) (map[StoredKey]*Entity, error) {
	s, err := c.WithKeys(keys)
	if err != nil {
		return nil, err
	}
	found := make(map[StoredKey]*Entity, len(keys))
	for e, err := range s.Slice(0, MaxBuffered).Entities(ctx) {
		if err != nil {
			return nil, err
		}
		found[e.StoredKey()] = e
	}
	return found, nil
}

// absentMember stands for a member of an entity set whose row is gone or hidden.
const absentMember = `{"__STAMP":0}`

// SetPage writes part of an entity set, whose members all keep their places. Unless
// uri is empty, the page begins with it.
func (d *Document) SetPage(uri string, list KeyList, skip, top int64, shape *Shape) *Document {
	d.write("{")
	if uri != "" {
		d.put(`"__ENTITYSET":`, uri)
		d.write(",")
	}
	d.put(`"__entityModel":`, shape.class.name)
	d.put(`,"__DATACLASS":`, shape.class.name)
	d.put(`,"__GlobalStamp":0,"__COUNT":`, list.Len())
	d.put(`,"__FIRST":`, skip)
	d.write(`,"__ENTITIES":[`)
	sent := 0
	for e, err := range shape.class.members(d.ctx, list, skip, top) {
		if d.err == nil {
			d.err = err
		}
		if d.err != nil {
			break
		}
		if e == nil {
			d.write(separator(sent) + absentMember)
		} else {
			d.fields(separator(sent)+"{", e, shape)
		}
		sent++
	}
	d.put(`],"__SENT":`, sent)
	d.write("}")
	return d
}
