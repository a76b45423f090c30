package datastore

import (
	"context"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/roles"
)

const (
	// maxExpanded bounds the related entities that one entity of a reply may bring along.
	maxExpanded = 20_000
	// maxExpandedInAll bounds those of a whole reply to $expand. A page of the usual size always fits.
	maxExpandedInAll = DefaultPage * maxExpanded
)

// Shape says which attributes a reply shows. It never has one that the viewer
// may not read, nor a hidden one, even for a hook.
type Shape struct {
	class  Class
	fields []field
}

// field is an attribute or a relation. A relation without a shape is shown as a link.
type field struct {
	name      string
	attribute *attribute
	relation  *relation
	shape     *Shape
	// expanded is set if $expand named the relation. 4D then writes a page of it in an older form.
	expanded bool
}

// Shape reads a list such as "name, salesPerson.*". An empty one is "*".
func (c Class) Shape(list string) (*Shape, error) {
	shape := &Shape{class: c}
	if strings.TrimSpace(list) == "" {
		list = "*"
	}
	for path := range strings.SplitSeq(list, ",") {
		steps, err := splitPath(strings.TrimSpace(path))
		if err == nil {
			err = shape.add(steps)
		}
		if err != nil {
			return nil, err
		}
	}
	return shape, shape.checkReach("$attributes")
}

// Expand shows the relations of a list such as "salesPerson, orders.lines" as entities, not as links.
// A relation whose attributes have been chosen keeps to those.
func (s *Shape) Expand(list string) error {
	if strings.TrimSpace(list) == "" {
		return nil
	}
	for path := range strings.SplitSeq(list, ",") {
		steps, err := splitPath(strings.TrimSpace(path))
		if err != nil {
			return err
		}
		if err := s.expand(steps); err != nil {
			return err
		}
	}
	return s.checkReach("$expand")
}

func (s *Shape) expand(path []string) error {
	_, r, err := s.class.readable(path[0])
	if err != nil {
		return err
	}
	if r == nil {
		return notRelation(path[0])
	}
	f := s.include(field{name: path[0], relation: r})
	f.expanded = true
	if f.shape == nil {
		f.shape = &Shape{class: s.class.to(r)}
		f.shape.addAll()
	}
	return s.descend(f, path[1:], (*Shape).expand)
}

func (s *Shape) checkReach(option string) error {
	if s.reach() > maxExpanded {
		return fail(Invalid, codeBadQuery, "%s could expand to more than the limit of %d related entities for each entity", option, maxExpanded)
	}
	return nil
}

// CheckCount refuses a reply of that many entities if $expand could add too many to them.
func (s *Shape) CheckCount(entities int64) error {
	expands := slices.ContainsFunc(s.fields, func(f field) bool { return f.expanded })
	if !expands {
		return nil
	}
	most := int64(maxExpandedInAll / s.reach())
	if entities > most {
		return fail(Invalid, codeBadQuery, "$expand could add more than the limit of %d related entities: keep $top, or the list, to %d", maxExpandedInAll, most)
	}
	return nil
}

// CheckPage is CheckCount for a page. It counts the entities only if there might be too many.
func (s *Shape) CheckPage(ctx context.Context, page Selection) error {
	if s.CheckCount(page.top) == nil {
		return nil
	}
	count, err := page.Count(ctx)
	if err != nil {
		return err
	}
	return s.CheckCount(count)
}

func (s *Shape) add(path []string) error {
	if path[0] == "*" && len(path) == 1 {
		s.addAll()
		return nil
	}
	a, r, err := s.class.readable(path[0])
	if err != nil {
		return err
	}
	f := s.include(field{name: path[0], attribute: a, relation: r})
	return s.descend(f, path[1:], (*Shape).add)
}

// descend adds the rest of a path, if there is any, to the shape of a field's relation.
func (s *Shape) descend(f *field, rest []string, add func(*Shape, []string) error) error {
	switch {
	case len(rest) == 0:
		return nil
	case f.relation == nil:
		return notRelation(f.name)
	case f.shape == nil:
		f.shape = &Shape{class: s.class.to(f.relation)}
	}
	return add(f.shape, rest)
}

func (s *Shape) addShown(c Class) {
	for _, name := range c.Shown() {
		s.include(field{name: name, attribute: c.attribute(name)})
	}
}

func (s *Shape) addAll() {
	outside := *s.class.view
	outside.Remote = true
	c := Class{&outside, s.class.class}
	if c.permit(roles.Read) != nil { // as after creating what one may not read
		return
	}
	s.addShown(c)
	for _, r := range c.relations {
		if _, _, err := c.readable(r.name); err == nil {
			s.include(field{name: r.name, relation: r})
		}
	}
}

func (s *Shape) include(f field) *field {
	i := slices.IndexFunc(s.fields, func(known field) bool { return known.name == f.name })
	if i < 0 {
		i, s.fields = len(s.fields), append(s.fields, f)
	}
	return &s.fields[i]
}

// reach returns how many related entities one entity can have in this shape.
func (s *Shape) reach() (n int) {
	for _, f := range s.fields {
		if f.shape != nil && f.relation.many {
			n += DefaultPage * min(1+f.shape.reach(), maxExpanded)
		} else if f.shape != nil {
			n += 1 + f.shape.reach()
		}
	}
	return n
}
