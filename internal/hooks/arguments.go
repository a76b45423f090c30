package hooks

import (
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/dop251/goja"
)

// signature lists all that a function of the API takes. Anything else is refused by name,
// since a method that comes from 4D may pass what would change its meaning there.
type signature []parameter

type parameter struct {
	name string
	kind kind
	// isRequired means that a built-in such as map cannot have passed it unasked.
	isRequired bool
}

func required(name string, k kind) parameter { return parameter{name, k, true} }
func optional(name string, k kind) parameter { return parameter{name, k, false} }

// kind is what a value may be, besides null and undefined.
type kind struct {
	description string
	accepts     func(goja.Value) bool
}

var (
	anyKind     = kind{"anything", func(goja.Value) bool { return true }}
	textKind    = kind{"text", isText}
	numberKind  = kind{"a number", isNumeric}
	booleanKind = kind{"true or false", isBoolean}
	objectKind  = kind{"an object", isRecord}
)

// isText includes whatever has a text of its own, such as a number or a Date.
func isText(v goja.Value) bool {
	switch v := v.(type) {
	case *goja.Symbol:
		return false
	case *goja.Object:
		if v.ClassName() == "Array" || isFunction(v) || isTagged(v) {
			return false
		}
		return isFunction(v.Get("toString")) && !strings.HasPrefix(v.String(), "[object ")
	}
	return true
}

// isNumeric includes a text that spells a number, as one from a form does.
func isNumeric(v goja.Value) bool {
	return (goja.IsNumber(v) || goja.IsString(v)) && !math.IsNaN(v.ToFloat())
}

// isBoolean leaves out a text such as "false", which would count as true.
func isBoolean(v goja.Value) bool { return isTrue(v) || goja.IsNumber(v) || !v.ToBoolean() }

func isRecord(v goja.Value) bool {
	object, ok := v.(*goja.Object)
	return ok && object.ClassName() == "Object" && !isTagged(object)
}

// checkCall returns the call as the function is to see it.
func (r *run) checkCall(function string, takes signature, c goja.FunctionCall) goja.FunctionCall {
	if needed := takes.requiredCount(); len(c.Arguments) > needed && r.isCalledBack() {
		c.Arguments = c.Arguments[:needed]
	}
	for i, arg := range c.Arguments {
		if i < len(takes) {
			r.checkKind(function, takes[i].name, takes[i].kind, arg)
		} else if present(arg) {
			panic(r.vm.NewTypeError("%s(%s) takes no argument %d", function, takes, i+1))
		}
	}
	return c
}

func (r *run) checkKind(function, name string, k kind, v goja.Value) {
	if present(v) && !k.accepts(v) {
		panic(r.vm.NewTypeError("%s takes %s as %s", function, name, k.description))
	}
}

func (r *run) checkOptions(function string, options *goja.Object, known ...string) {
	for _, name := range options.Keys() {
		if !slices.Contains(known, name) && present(options.Get(name)) {
			panic(r.vm.NewTypeError("%s has no option %q: it takes %s", function, name, strings.Join(known, ", ")))
		}
	}
}

func (s signature) requiredCount() (count int) {
	for _, p := range s {
		if p.isRequired {
			count++
		}
	}
	return count
}

func (s signature) String() string {
	names := make([]string, len(s))
	for i, p := range s {
		names[i] = p.name
	}
	return strings.Join(names, ", ")
}

var thisPackage = reflect.TypeFor[run]().PkgPath()

// isCalledBack reports whether the running function was called by a built-in such as map, which
// adds an index and the list. goja gives a Go function a frame only if JavaScript calls it.
func (r *run) isCalledBack() bool {
	stack := r.vm.CaptureCallStack(1, nil)
	if len(stack) == 0 { // it is itself an exposed function or an action
		return false
	}
	name := strings.TrimPrefix(stack[0].FuncName(), "bound ")
	return !strings.HasPrefix(name, thisPackage) && name != "call" && name != "apply"
}
