package datastore

import (
	"context"
	"encoding/json"
	"strings"
)

// Path leads from an entity through to-one relations to an attribute, a property of an object, or a relation.
type Path struct {
	members    []string
	properties []string
}

// Path reads a text such as "salesPerson.name". It refuses one that the viewer may not read.
func (c Class) Path(written string) (Path, error) {
	steps, err := splitPath(strings.TrimSpace(written))
	if err != nil {
		return Path{}, err
	}
	for i, name := range steps {
		a, r, err := c.readable(name)
		switch {
		case err != nil:
			return Path{}, err
		case i == len(steps)-1:
		case a != nil && a.kind == object:
			p, err := c.property(c.column(a), steps[i:])
			if err == nil && len(p.lists) > 0 {
				err = notOneValue(written)
			}
			return Path{steps[:i+1], steps[i+1:]}, err
		case a != nil || r.many:
			return Path{}, notOneValue(written)
		default:
			c = c.to(r)
		}
	}
	return Path{members: steps}, nil
}

func notOneValue(path string) error {
	return fail(Invalid, codeBadQuery, "%.60q does not lead to one value for each entity", path)
}

// Of returns what Entity.Value gives at the end of the path, or nil if it breaks off before.
func (p Path) Of(ctx context.Context, e *Entity) (any, error) {
	var value any = e
	for _, name := range p.members {
		holder, ok := value.(*Entity)
		if !ok {
			return nil, nil
		}
		var err error
		value, err = holder.Value(ctx, name)
		if err != nil {
			return nil, err
		}
	}
	for _, name := range p.properties {
		value = propertyOf(value, name)
	}
	return value, nil
}

func propertyOf(value any, name string) any {
	written, ok := value.(JSON)
	var properties map[string]json.RawMessage
	if !ok || json.Unmarshal([]byte(written), &properties) != nil || properties[name] == nil {
		return nil
	}
	return decodeObject(string(properties[name]))
}
