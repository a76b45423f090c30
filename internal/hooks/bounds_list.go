package hooks

import (
	"slices"

	"github.com/dop251/goja"
)

// The rules of built-ins that go through lists, iterators and properties.

func overItems(r *run, c goja.FunctionCall, native builtin) goja.Value {
	r.reserveItems(c.This)
	return native(c)
}

func listFrom(r *run, c goja.FunctionCall, native builtin) goja.Value {
	r.reserveItems(c.Argument(0))
	return native(r.watchCallback(c, 1, r.spendOn))
}

func mapItems(r *run, c goja.FunctionCall, native builtin) goja.Value {
	return overItems(r, r.watchCallback(c, 0, r.spendOn), native)
}

func flatMap(r *run, c goja.FunctionCall, native builtin) goja.Value {
	var count int64
	counting := r.watchCallback(c, 0, func(part goja.Value) goja.Value {
		if r.isArray(part) {
			count += lengthOf(part)
			r.checkItems(count)
		}
		return r.spendOn(part)
	})
	return overItems(r, counting, native)
}

func concatLists(r *run, c goja.FunctionCall, native builtin) goja.Value {
	var count int64
	for _, part := range append([]goja.Value{c.This}, c.Arguments...) {
		object, ok := part.(*goja.Object)
		if ok && (r.isArray(object) || present(object.GetSymbol(goja.SymIsConcatSpreadable))) {
			count += min(lengthOf(object), maxItems+1)
		}
	}
	r.checkItems(count)
	r.reserve(count * itemSize)
	return native(c)
}

// flatten first counts the items that goja will go through.
func flatten(r *run, c goja.FunctionCall, native builtin) goja.Value {
	levels := int64(1)
	if !goja.IsUndefined(c.Argument(0)) {
		levels = c.Argument(0).ToInteger()
	}
	var count int64
	var visit func(list *goja.Object, depth int)
	visit = func(list *goja.Object, depth int) {
		r.checkDepth(depth)
		length := lengthOf(list)
		count += min(length, maxItems+1)
		r.checkItems(count)
		if int64(depth) >= levels {
			return
		}
		for i := range length {
			r.step()
			if item := list.GetIdx(i); r.isArray(item) {
				visit(item.(*goja.Object), depth+1)
			}
		}
	}
	visit(c.This.ToObject(r.vm), 0)
	r.reserve(count * itemSize)
	return native(c)
}

// sortItems spells out the default order, so that a long sort can be stopped.
func sortItems(r *run, c goja.FunctionCall, native builtin) goja.Value {
	if goja.IsUndefined(c.Argument(0)) {
		c = withArgument(c, 0, r.vm.ToValue(func(pair goja.FunctionCall) goja.Value {
			r.spend(0)
			return r.vm.ToValue(r.toText(pair.Argument(0)).CompareTo(r.toText(pair.Argument(1))))
		}))
	}
	return overItems(r, c, native)
}

// boundJoin comes before all that could make a list vast or deep: a loop, a nested call, a
// computed key, a length or another built-in. Whatever turns a list into a text joins it.
func (r *run) boundJoin() { r.bound("join") }

// join stands in for goja's, since the length of its result is known only as it grows.
func join(r *run, c goja.FunctionCall, _ builtin) goja.Value {
	separator := c.Argument(0)
	if goja.IsUndefined(separator) {
		separator = r.vm.ToValue(",")
	}
	return r.joinItems(c.This.ToObject(r.vm), r.toText(separator), r.toText)
}

func joinLocally(r *run, c goja.FunctionCall, _ builtin) goja.Value {
	return r.joinItems(c.This.ToObject(r.vm), r.toText(r.vm.ToValue(",")), func(item goja.Value) goja.String {
		return r.toText(r.call(item.ToObject(r.vm).Get("toLocaleString"), item))
	})
}

func (r *run) joinItems(list *goja.Object, separator goja.String, spell func(goja.Value) goja.String) goja.Value {
	var joined goja.StringBuilder
	if slices.Contains(r.joining, list) { // a list inside itself is empty, as in every engine
		return joined.String()
	}
	r.joining = append(r.joining, list)
	defer func() { r.joining = r.joining[:len(r.joining)-1] }()

	var length int64
	write := func(part goja.String) {
		length += int64(part.Length())
		r.checkText(length)
		joined.WriteString(part)
		r.spend(int64(part.Length()))
	}
	count := lengthOf(list)
	r.checkItems(count)
	for i := range count {
		if i > 0 {
			write(separator)
		}
		if item := list.GetIdx(i); present(item) {
			write(spell(item))
		}
	}
	return joined.String()
}

// boundIterators makes a step of each item, whichever built-in or syntax draws it.
func (r *run) boundIterators() {
	for _, iterable := range []*goja.Object{r.vm.NewArray(), r.vm.ToValue("").ToObject(r.vm)} {
		iterator := r.call(iterable.GetSymbol(goja.SymIterator), iterable)
		r.boundFunction(iterator.ToObject(r.vm).Prototype(), "next", anyCall)
	}
}

func argumentsAt(position int) rule {
	return func(r *run, c goja.FunctionCall, native builtin) goja.Value {
		r.checkArguments(c.Argument(position))
		return native(c)
	}
}

func overKeys(r *run, c goja.FunctionCall, native builtin) goja.Value {
	for _, arg := range c.Arguments {
		r.reserveKeys(arg)
	}
	return native(c)
}

// freeze bounds the built-ins while it still can, if the object may be one of theirs.
func freeze(r *run, c goja.FunctionCall, native builtin) goja.Value {
	if object, ok := c.Argument(0).(*goja.Object); ok && !isIndexed(object) && hasHiddenProperties(object) {
		r.bound(everything)
	}
	return overKeys(r, c, native)
}

// hasHiddenProperties is true of built-in objects. It allows for the length of a list.
func hasHiddenProperties(object *goja.Object) bool {
	return len(object.GetOwnPropertyNames()) > len(object.Keys())+1
}

func (r *run) boundRest() {
	getter := r.vm.ToValue(func(c goja.FunctionCall) goja.Value {
		r.reserveKeys(c.This)
		return goja.Undefined()
	})
	rethrow(r.builtinAt("String.prototype").DefineAccessorProperty(restProbe, getter, nil, goja.FLAG_FALSE, goja.FLAG_FALSE))
}
