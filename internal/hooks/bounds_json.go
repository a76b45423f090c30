package hooks

import (
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/textfile"
)

// The rules of JSON, for the hook's own calls and for what it takes and returns.

// parseJSON checks the nesting first, since goja's parser recurses on the Go stack.
func parseJSON(r *run, c goja.FunctionCall, native builtin) goja.Value {
	source := r.toText(c.Argument(0))
	encoded := source.String()
	r.checkNesting(textfile.Nesting(encoded))
	size := parsedSize(encoded)
	r.reserve(size)
	value := native(goja.FunctionCall{This: c.This, Arguments: []goja.Value{source, c.Argument(1)}})
	r.spend(size)
	return value
}

// parsedSize also counts the punctuation inside texts, which errs on the safe side.
func parsedSize(encoded string) int64 {
	const containerSize = 256
	containers := strings.Count(encoded, "{") + strings.Count(encoded, "[")
	members := strings.Count(encoded, ",") + strings.Count(encoded, ":")
	return int64(len(encoded) + containers*containerSize + members*itemSize)
}

// stringifyJSON sees each value through a replacer of its own.
func stringifyJSON(r *run, c goja.FunctionCall, native builtin) goja.Value {
	replacer := c.Argument(1)
	output := jsonOutput{run: r, isIndented: present(c.Argument(2))}
	if r.isArray(replacer) {
		output.rehearse(c, native)
		return native(c)
	}
	hasReplacer := isFunction(replacer)
	return native(withArgument(c, 1, r.vm.ToValue(func(member goja.FunctionCall) goja.Value {
		value := member.Argument(1)
		if hasReplacer {
			value = r.call(replacer, member.This, member.Arguments...)
		}
		output.add(member, value)
		return value
	})))
}

// jsonOutput measures a JSON text as goja writes it. A value that shares its parts can be vast.
type jsonOutput struct {
	run        *run
	isIndented bool
	// open holds the objects that are being written, the outermost first.
	open   []goja.Value
	length int64
}

// add takes the call of a replacer, and the value that goja will write for it.
func (o *jsonOutput) add(member goja.FunctionCall, value goja.Value) {
	const punctuation, widestIndent = 2, 10
	r := o.run
	for len(o.open) > 0 && o.open[len(o.open)-1] != member.This {
		o.open = o.open[:len(o.open)-1]
	}
	length := punctuation + lengthOf(member.Argument(0))
	if o.isIndented {
		length += int64(widestIndent * len(o.open))
	}
	switch v := value.(type) {
	case goja.String:
		length += lengthOf(v)
	case *goja.Object:
		o.open = append(o.open, v)
		r.checkDepth(len(o.open))
		switch v.ClassName() {
		case "Array":
			r.checkItems(lengthOf(v))
		case "String":
			length += lengthOf(v)
		case "RawJSON":
			length += lengthOf(v.Get("rawJSON"))
		}
	}
	o.length += length
	r.checkText(o.length)
	r.spend(length)
}

// rehearse measures a call that has a list of names where the replacer would go.
func (o *jsonOutput) rehearse(c goja.FunctionCall, native builtin) {
	r := o.run
	names := c.Argument(1).(*goja.Object)
	r.reserveItems(names)
	wanted := map[string]bool{}
	for i := range lengthOf(names) {
		wanted[text(names.GetIdx(i))] = true
	}
	native(withArgument(c, 1, r.vm.ToValue(func(member goja.FunctionCall) goja.Value {
		isRoot := len(o.open) == 0
		if !isRoot && !r.isArray(member.This) && !wanted[member.Argument(0).String()] {
			return goja.Undefined()
		}
		o.add(member, member.Argument(1))
		return member.Argument(1)
	})))
}
