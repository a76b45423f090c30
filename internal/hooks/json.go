package hooks

import (
	"bytes"
	"reflect"
	"regexp"
	"slices"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/textfile"
)

// builtinJSON holds JSON's functions as they were before the file could replace them.
type builtinJSON struct{ parse, stringify goja.Value }

var namesJSON = regexp.MustCompile(`JSON|eval|Function|globalThis`)

// builtinJSON is called before the file runs, or, since it costs a third of a short
// hook, on first need if the file has no way to JSON.
func (r *run) builtinJSON() builtinJSON {
	if r.json.parse == nil {
		object := r.vm.Get("JSON").ToObject(r.vm)
		r.json = builtinJSON{object.Get("parse"), object.Get("stringify")}
	}
	return r.json
}

// argument takes a well-formed value, and spares a plain text the parser.
func (r *run) argument(encoded []byte) goja.Value {
	if len(encoded) >= 2 && encoded[0] == '"' && !bytes.Contains(encoded, []byte(`\`)) {
		return r.vm.ToValue(string(encoded[1 : len(encoded)-1]))
	}
	return r.parse(string(encoded))
}

func (r *run) parse(encoded string) goja.Value {
	call := goja.FunctionCall{This: goja.Undefined(), Arguments: []goja.Value{r.vm.ToValue(encoded)}}
	return parseJSON(r, call, r.builtinJSON().parse.Export().(builtin))
}

func (r *run) checkNesting(depth int) {
	if depth > textfile.MaxNesting {
		panic(r.vm.NewTypeError("the value is nested deeper than the limit of %d", textfile.MaxNesting))
	}
}

// stringify throws where JSON.stringify would silently lose something.
func (r *run) stringify(value goja.Value) string {
	if !present(value) {
		return "null"
	}
	if value.ExportType() == reflect.TypeFor[bool]() {
		return value.String()
	}
	output := jsonOutput{run: r}
	inspect := func(c goja.FunctionCall) goja.Value {
		item := c.Argument(1)
		if kind := foreignKind(item); kind != "" {
			panic(r.vm.NewTypeError("%s is not a JSON value", kind))
		}
		output.add(c, item)
		r.checkNesting(len(output.open))
		return item
	}
	encoded := r.call(r.builtinJSON().stringify, goja.Undefined(), value, r.vm.ToValue(inspect))
	if !present(encoded) {
		return "null"
	}
	return encoded.String()
}

// foreignKind names a value that JSON has no form for, and is empty for any other.
func foreignKind(value goja.Value) string {
	switch v := value.(type) {
	case *goja.Symbol:
		return "a symbol"
	case *goja.Object:
		if _, callable := goja.AssertFunction(v); callable {
			return "a function"
		}
		if isTagged(v) {
			return "an object of type " + v.GetSymbol(goja.SymToStringTag).String()
		}
		if slices.Contains([]string{"RegExp", "Error"}, v.ClassName()) {
			return "an object of type " + v.ClassName()
		}
	default:
		if goja.IsNaN(v) || goja.IsInfinity(v) {
			return v.String()
		}
	}
	return ""
}
