package hooks

import (
	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

var takesEntities = signature{required("entities", objectKind)}

// keyList holds each key once, in the order in which they were added.
type keyList struct {
	keys []datastore.StoredKey
	has  map[datastore.StoredKey]bool
}

// listing returns a selection of fixed members. Combining keys rather than queries
// keeps a statement small, however often a loop calls or.
func (r *run) listing(class datastore.Class, keys []datastore.StoredKey) *selection {
	s := &selection{r: r, Class: class, listed: &keyList{has: map[datastore.StoredKey]bool{}}}
	s.include(keys)
	return s
}

// include adds members, and forgets what has been read.
func (s *selection) include(keys []datastore.StoredKey) {
	s.described = nil
	s.loaded = nil
	s.length = -1
	list := s.listed
	for _, key := range keys {
		if list.has[key] {
			continue
		}
		if len(list.keys) == datastore.MaxKeys {
			panic(s.r.vm.NewTypeError("the selection is over the limit of %d entities", datastore.MaxKeys))
		}
		list.keys = append(list.keys, key)
		list.has[key] = true
	}
	s.r.spend(int64(len(keys)) * stepSize)
}

// memberKeys keeps to the entities that the hook has seen, if it has looked.
func (s *selection) memberKeys() []datastore.StoredKey {
	if s.listed != nil {
		return s.listed.keys
	}
	if s.loaded == nil {
		keys, err := s.rows().Keys(s.r.ctx)
		s.r.check(err)
		return keys
	}
	keys := make([]datastore.StoredKey, len(s.loaded))
	for i, e := range s.loaded {
		keys[i] = e.StoredKey()
	}
	return keys
}

// operandKeys reads an entity or a selection of the same dataclass. Null has no members.
func (s *selection) operandKeys(function string, operand goja.Value) []datastore.StoredKey {
	if !present(operand) {
		return nil
	}
	switch operand.ExportType() {
	case selectionType:
		if other := operand.Export().(*selection); other.Name() == s.Name() {
			return other.memberKeys()
		}
	case entityType:
		if e := operand.Export().(*entity); e.Name() == s.Name() && !e.IsNew() {
			return []datastore.StoredKey{e.StoredKey()}
		}
	}
	panic(s.r.vm.NewTypeError("%s takes a selection of %s, or an entity of it that has been saved", function, s.Name()))
}

func (s *selection) add(c goja.FunctionCall) any {
	if s.listed == nil {
		panic(s.r.vm.NewTypeError("add works on a selection from newSelection, and, or or minus"))
	}
	s.include(s.operandKeys("add", c.Argument(0)))
	return c.This
}

func (s *selection) or(c goja.FunctionCall) any {
	union := s.r.listing(s.Class, s.memberKeys())
	union.include(s.operandKeys("or", c.Argument(0)))
	return union
}

func (s *selection) and(c goja.FunctionCall) any {
	shared, _ := s.partition(s.operandKeys("and", c.Argument(0)))
	return s.r.listing(s.Class, shared)
}

func (s *selection) minus(c goja.FunctionCall) any {
	_, own := s.partition(s.operandKeys("minus", c.Argument(0)))
	return s.r.listing(s.Class, own)
}

// partition divides the members into those that are among some other keys and the rest.
func (s *selection) partition(others []datastore.StoredKey) (shared, own []datastore.StoredKey) {
	isOther := s.r.listing(s.Class, others).listed.has
	for _, key := range s.memberKeys() {
		if isOther[key] {
			shared = append(shared, key)
		} else {
			own = append(own, key)
		}
	}
	return shared, own
}
