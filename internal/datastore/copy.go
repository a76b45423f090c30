package datastore

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"strings"
)

// Extract says what the plain copy of an entity holds. It never has a hidden attribute,
// since a copy is made to be sent or stored.
type Extract struct {
	// WithKey and WithStamp add __KEY and __STAMP, to related entities too.
	WithKey, WithStamp bool

	shape *Shape
}

// Extract reads paths such as "name", "salesPerson.*" and "*".
func (c Class) Extract(paths []string) (Extract, error) {
	shape := &Shape{class: c}
	for _, path := range paths {
		steps, err := splitPath(strings.TrimSpace(path))
		if err != nil {
			return Extract{}, err
		}
		if err := shape.addToCopy(steps); err != nil {
			return Extract{}, err
		}
	}
	return Extract{shape: shape}, nil
}

func (s *Shape) addToCopy(path []string) error {
	name := path[0]
	if name == "*" && len(path) == 1 {
		s.addShown(s.class)
		return nil
	}
	a, r, err := s.class.readable(name)
	if err != nil {
		return err
	}
	if (a != nil && a.hidden) || (r != nil && r.isHidden()) {
		return fail(Invalid, codeNoAttribute, "The %q attribute is in datastore.hide, so no copy holds it: read it by name", name)
	}
	f := s.include(field{name: name, attribute: a, relation: r})
	return s.descend(f, path[1:], (*Shape).addToCopy)
}

// Copy returns what the Extract names of an entity, as a JSON object.
func (x Extract) Copy(ctx context.Context, e *Entity) (json.RawMessage, error) {
	var object bytes.Buffer
	c := &copier{Extract: x, Document: &Document{ctx: ctx, out: bufio.NewWriter(&object)}}
	c.entity(e, x.shape)
	if err := c.Close(); err != nil {
		return nil, err
	}
	return object.Bytes(), nil
}

// copier writes one entity, and counts the related ones that it brings along.
type copier struct {
	Extract
	*Document
	related int64
}

// entity writes only the key of an entity whose relation was named without a path.
func (c *copier) entity(e *Entity, shape *Shape) {
	written := 0
	member := func(name string) {
		c.put(separator(written), name)
		c.write(":")
		written++
	}
	c.write("{")
	if c.WithKey || shape == nil {
		member("__KEY")
		c.put("", e.Key())
	}
	if c.WithStamp {
		member("__STAMP")
		c.put("", e.Stamp())
	}
	if shape != nil {
		for _, f := range shape.fields {
			member(f.name)
			c.field(e, f)
		}
	}
	c.write("}")
}

func (c *copier) field(e *Entity, f field) {
	if f.relation == nil {
		c.put("", e.value(f.attribute))
		return
	}
	related := c.load(e, f.relation)
	switch {
	case f.relation.many:
		c.write("[")
		for i, item := range related {
			c.write(separator(i))
			c.entity(item, f.shape)
		}
		c.write("]")
	case len(related) == 0:
		c.write("null")
	default:
		c.entity(related[0], f.shape)
	}
}

// load reads a relation's entities whole, so that theirs need no second connection.
func (c *copier) load(e *Entity, r *relation) []*Entity {
	if c.err != nil {
		return nil
	}
	related, err := e.follow(r)
	if err != nil {
		c.err = err
		return nil
	}
	var loaded []*Entity
	loaded, c.err = related.Load(c.ctx, maxExpanded-c.related+1)
	c.related += int64(len(loaded))
	if c.related > maxExpanded {
		c.err = fail(Invalid, codeBadQuery, "The copy of one entity is over the limit of %d related entities", maxExpanded)
		return nil
	}
	return loaded
}
