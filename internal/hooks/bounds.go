package hooks

import (
	"slices"
	"strings"
	"sync"

	"github.com/dop251/goja"
)

// builtin is a function of goja's. It runs in Go, where goja cannot interrupt it.
type builtin = func(goja.FunctionCall) goja.Value

// rule calls a built-in, once it has made sure that the call is of a bounded size.
type rule func(r *run, c goja.FunctionCall, native builtin) goja.Value

// bounds says, for each name by which code can reach built-ins, how to put those under their rules.
// That is done when a call first uses the name, so a call pays only for what it uses.
type bounds map[string]*bound

type bound struct {
	// isGlobal is set if the name works without a dot before it.
	isGlobal bool
	install  []func(*run)
}

// These stand for built-ins that code reaches without naming them.
const (
	iteration  = "seatgate:iteration"
	errorText  = "seatgate:errorText"
	binaryData = "seatgate:binaryData"
	everything = "seatgate:everything"
)

// family is the functions of one built-in object.
type family struct {
	// path leads from the global object to theirs.
	path string
	// name, if set, stands for them all. Otherwise each has its own.
	name  string
	rules map[string]rule
	// others is the rule of every function that is not listed, if these need one.
	others rule
}

var families = []family{
	{path: "Array", rules: map[string]rule{"from": listFrom}},
	{path: "Array.prototype", others: overItems, rules: map[string]rule{
		"at": nil, "pop": nil, "push": nil, "toString": anyCall,
		"join":   join,
		"concat": concatLists, "flat": flatten, "flatMap": flatMap, "map": mapItems,
		"sort": sortItems, "toSorted": sortItems, "toLocaleString": joinLocally,
	}},
	{path: "String", rules: map[string]rule{"raw": rawText}},
	{path: "String.prototype", others: anyCall, rules: map[string]rule{
		"concat": concatTexts, "repeat": repeat, "padStart": pad, "padEnd": pad, "normalize": normalize,
		"split": split, "match": match, "matchAll": matchAll, "search": search, "replace": replace, "replaceAll": replaceAll,
	}},
	// exec is left alone, since replacing it takes goja off its fast path for all the others.
	{path: "RegExp.prototype", rules: map[string]rule{"compile": compilePattern, "test": testPattern}},
	{path: "Object", rules: map[string]rule{
		"keys": overKeys, "values": overKeys, "entries": overKeys, "assign": overKeys, "create": overKeys,
		"defineProperties": overKeys, "getOwnPropertyNames": overKeys, "getOwnPropertyDescriptors": overKeys,
		"isFrozen": overKeys, "isSealed": overKeys, "seal": overKeys, "freeze": freeze,
	}},
	{path: "Object.prototype", rules: map[string]rule{"toLocaleString": anyCall}},
	{path: "Function.prototype", rules: map[string]rule{"apply": argumentsAt(1)}},
	{path: "Reflect", name: "Reflect", rules: map[string]rule{"apply": argumentsAt(2), "construct": argumentsAt(1), "ownKeys": overKeys}},
	{path: "JSON", rules: map[string]rule{"parse": parseJSON, "stringify": stringifyJSON}},
	{path: "BigInt", name: "BigInt", rules: map[string]rule{"asIntN": truncateBigInt, "asUintN": truncateBigInt}},
	{path: "Error.prototype", name: errorText, rules: map[string]rule{"toString": anyCall}},
	{path: "globalThis", rules: map[string]rule{"encodeURI": escapeText, "encodeURIComponent": escapeText, "escape": escapeText}},
	{path: "ArrayBuffer.prototype", name: binaryData, others: copyBuffer},
	{path: "Uint8Array.prototype", name: binaryData, others: overItems},
	{path: "Uint8Array.__proto__", name: binaryData, rules: map[string]rule{"from": listFrom}},
	{path: "Uint8Array.prototype.__proto__", name: binaryData, others: overItems, rules: map[string]rule{"at": nil, "subarray": nil, "join": join}},
}

// implied lists the names that reach built-ins besides their own.
var implied = map[string][]string{
	iteration: {
		"Set", "Map", "WeakSet", "WeakMap", "Promise", "Iterator", "AggregateError", binaryData,
		"iterator", "from", "fromEntries", "groupBy", "keys", "values", "entries",
	},
	"join":     {"Array", "Object", "constructor"},
	errorText:  {"Promise", "then", "catch"},
	everything: {"eval", "Function", "Reflect", "getOwnPropertyDescriptor", "getOwnPropertyDescriptors"},
}

// allBounds asks goja what it has, so that a function that it gains is bounded too.
var allBounds = sync.OnceValue(func() bounds {
	sample := &run{vm: goja.New()}
	b := bounds{}
	for _, f := range families {
		b.addFamily(f, sample.builtinAt(f.path))
	}
	b.add(iteration, (*run).boundIterators)
	b.add(restProbe, (*run).boundRest)
	b.add(everything, (*run).boundEverything)
	b.add("RegExp", func(r *run) { r.boundConstructor("RegExp", (*run).reservePattern) })
	b.add("BigInt", func(r *run) { r.boundConstructor("BigInt", (*run).checkDigits) })
	for name, by := range implied {
		b.imply(name, by...)
	}

	globalNames := sample.vm.GlobalObject().GetOwnPropertyNames()
	for _, name := range globalNames {
		switch {
		case strings.HasSuffix(name, "Error"):
			b.imply(errorText, name)
		case name == "ArrayBuffer":
			b.addBinary(name, (*run).reserveBuffer)
		case strings.HasSuffix(name, "Array") && name != "Array":
			b.addBinary(name, (*run).reserveTypedArray)
		}
	}
	for name, bound := range b {
		bound.isGlobal = slices.Contains(globalNames, name)
	}
	return b
})

func (b bounds) add(name string, install func(*run)) {
	if b[name] == nil {
		b[name] = &bound{}
	}
	b[name].install = append(b[name].install, install)
}

func (b bounds) imply(name string, by ...string) {
	for _, other := range by {
		b.add(other, func(r *run) { r.bound(name) })
	}
}

func (b bounds) addBinary(constructor string, check func(*run, goja.Value)) {
	b.add(binaryData, func(r *run) { r.boundConstructor(constructor, check) })
	b.imply(binaryData, constructor)
}

func (b bounds) addFamily(f family, sample *goja.Object) {
	for _, function := range sample.GetOwnPropertyNames() {
		apply, listed := f.rules[function]
		if !listed && f.others != nil && function != "constructor" && isMethod(sample, function) {
			apply = f.others
		}
		if apply == nil {
			continue
		}
		name := f.name
		if name == "" {
			name = function
		}
		b.add(name, func(r *run) { r.boundFunction(r.builtinAt(f.path), function, apply) })
	}
}

// isMethod is false for a getter, which throws when it is read from a prototype.
func isMethod(prototype *goja.Object, name string) (is bool) {
	defer func() { _ = recover() }()
	_, is = goja.AssertFunction(prototype.Get(name))
	return is
}

// bound puts the built-ins of a name under their rules, once.
func (r *run) bound(name string) {
	b := r.bounds[name]
	if b == nil || r.installed[b] {
		return
	}
	if r.installed == nil {
		r.installed = map[*bound]bool{}
	}
	r.installed[b] = true
	r.boundJoin()
	for _, install := range b.install {
		install(r)
	}
}

// boundProperty is told the key of a property before that is looked up.
func (r *run) boundProperty(key goja.Value) {
	r.boundJoin()
	switch key := key.(type) {
	case goja.String:
		r.bound(key.String())
	case *goja.Object: // its text could be any name
		r.bound(everything)
	}
}

func (r *run) boundEverything() {
	for name := range r.bounds {
		r.bound(name)
	}
}

// builtinAt returns nil if the hook has put something else in the object's place.
func (r *run) builtinAt(path string) *goja.Object {
	switch path { // these work whatever the hook has done to their globals, and spare goja the constructors
	case "Array.prototype":
		return r.vm.NewArray().Prototype()
	case "String.prototype":
		return r.vm.ToValue("").ToObject(r.vm).Prototype()
	}
	object := r.vm.GlobalObject()
	for name := range strings.SplitSeq(path, ".") {
		object, _ = object.Get(name).(*goja.Object)
		if object == nil {
			break
		}
	}
	return object
}

func (r *run) boundFunction(owner *goja.Object, name string, apply rule) {
	if owner == nil {
		return
	}
	original, ok := owner.Get(name).(*goja.Object)
	if !ok {
		return
	}
	native, ok := original.Export().(builtin)
	if !ok {
		return
	}
	bounded := r.underRule(native, apply)
	for _, property := range []string{"name", "length"} {
		rethrow(bounded.DefineDataProperty(property, original.Get(property), goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	}
	rethrow(owner.Set(name, bounded))
}

// underRule also counts how deep built-ins call each other, which goja does not, and what they return.
func (r *run) underRule(native builtin, apply rule) *goja.Object {
	return r.vm.ToValue(func(c goja.FunctionCall) goja.Value {
		r.builtinDepth++
		defer func() { r.builtinDepth-- }()
		r.checkDepth(r.builtinDepth)
		return r.spendOn(apply(r, c, native))
	}).(*goja.Object)
}

func (r *run) checkDepth(depth int) {
	r.checkLimit("the nesting of a value", int64(depth), maxCallDepth, "levels")
}

// boundConstructor shows check the first argument of each call, with new or without.
func (r *run) boundConstructor(name string, check func(*run, goja.Value)) {
	original := r.builtinAt(name)
	construct, ok := goja.AssertConstructor(original)
	if !ok {
		return
	}
	bounded := r.vm.ToValue(r.vm.NewProxy(original, &goja.ProxyTrapConfig{
		Apply: func(_ *goja.Object, this goja.Value, args []goja.Value) goja.Value {
			check(r, goja.FunctionCall{Arguments: args}.Argument(0))
			return r.spendOn(r.call(original, this, args...))
		},
		Construct: func(_ *goja.Object, args []goja.Value, newTarget *goja.Object) *goja.Object {
			check(r, goja.FunctionCall{Arguments: args}.Argument(0))
			made, err := construct(newTarget, args...)
			rethrow(err)
			r.step()
			return made
		},
	}))
	// goja's instanceof does not see through a proxy.
	hasInstance := original.GetSymbol(goja.SymHasInstance)
	throughProxy := r.vm.ToValue(func(c goja.FunctionCall) goja.Value {
		if c.This == bounded {
			c.This = original
		}
		return r.call(hasInstance, c.This, c.Arguments...)
	})
	rethrow(original.DefineDataPropertySymbol(goja.SymHasInstance, throughProxy, goja.FLAG_FALSE, goja.FLAG_TRUE, goja.FLAG_FALSE))
	rethrow(r.builtinAt(name+".prototype").Set("constructor", bounded))
	rethrow(r.vm.GlobalObject().Set(name, bounded))
}

// anyCall is the rule of a built-in whose work is in proportion to values that exist already.
func anyCall(_ *run, c goja.FunctionCall, native builtin) goja.Value { return native(c) }

// withArgument leaves the caller's arguments as they are, since they may be the items of a list.
func withArgument(c goja.FunctionCall, position int, value goja.Value) goja.FunctionCall {
	c.Arguments = slices.Clone(c.Arguments)
	for len(c.Arguments) <= position {
		c.Arguments = append(c.Arguments, goja.Undefined())
	}
	c.Arguments[position] = value
	return c
}

// watchCallback passes each result of a callback through watch. It leaves anything else for the built-in to refuse.
func (r *run) watchCallback(c goja.FunctionCall, position int, watch func(goja.Value) goja.Value) goja.FunctionCall {
	callback := c.Argument(position)
	if !isFunction(callback) {
		return c
	}
	return withArgument(c, position, r.vm.ToValue(func(c goja.FunctionCall) goja.Value {
		return watch(r.call(callback, c.This, c.Arguments...))
	}))
}

func isFunction(v goja.Value) bool {
	_, is := goja.AssertFunction(v)
	return is
}
