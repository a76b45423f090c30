package hooks

import (
	"math"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// maxPaths bounds a list of attribute paths or of criteria.
const maxPaths = 1000

// takesMode is the signature of a function to which 4D passes one of its dk constants.
var takesMode = signature{optional("mode", anyKind)}

// isSettings reports whether a value is an ordinary object.
func isSettings(v goja.Value) bool {
	return present(v) && isRecord(v) && v.ExportType() != entityType && v.ExportType() != selectionType
}

// checkSettings allows only 4D's context, which tunes a cache and changes no result.
func (r *run) checkSettings(function string, settings goja.Value) {
	if isSettings(settings) {
		r.checkOptions(function, settings.ToObject(r.vm), "context")
	}
}

// isDefaultMode reports whether an argument for one of 4D's dk constants asks for nothing.
func (r *run) isDefaultMode(mode goja.Value) bool {
	return !present(mode) || mode.StrictEquals(r.vm.ToValue(0))
}

// refuseMode throws if a function is given a mode. example is what 4D would take there.
func (r *run) refuseMode(function string, c goja.FunctionCall, example string) {
	if !r.isDefaultMode(c.Argument(0)) {
		panic(r.vm.NewTypeError("%s does not support a mode, such as 4D's %s", function, example))
	}
}

// permitChange throws unless a save or a drop may go ahead. mode is one that 4D has for it.
func (r *run) permitChange(function string, c goja.FunctionCall, mode string) {
	r.refuseMode(function, c, mode)
	r.outsideUse("change the datastore")
}

// items returns the elements of a list that is not empty.
func (r *run) items(function string, list goja.Value) []goja.Value {
	var items []goja.Value
	r.vm.ForOf(list, func(item goja.Value) bool {
		items = append(items, item)
		return len(items) <= maxPaths
	})
	if len(items) == 0 || len(items) > maxPaths {
		panic(r.vm.NewTypeError("%s takes a list of 1 to %d attributes", function, maxPaths))
	}
	return items
}

// extract reads the attributes and the options that toObject and toCollection take.
func (r *run) extract(function string, class datastore.Class, filter, options goja.Value) datastore.Extract {
	extract, err := class.Extract(r.attributePaths(function, filter))
	r.check(err)
	flags := r.flags(function, options, "withPrimaryKey", "withStamp")
	extract.WithKey = flags["withPrimaryKey"]
	extract.WithStamp = flags["withStamp"]
	return extract
}

// flags reads the object that stands for a sum of 4D's constants.
func (r *run) flags(function string, options goja.Value, known ...string) map[string]bool {
	if r.isDefaultMode(options) {
		return nil
	}
	if !isSettings(options) {
		panic(r.vm.NewTypeError("%s takes its options as {%s: true}", function, strings.Join(known, ": true, ")))
	}
	object := options.ToObject(r.vm)
	r.checkOptions(function, object, known...)
	flags := map[string]bool{}
	for _, name := range known {
		flags[name] = r.flag(function, object, name)
	}
	return flags
}

func (r *run) flag(function string, options *goja.Object, name string) bool {
	value := options.Get(name)
	r.checkKind(function, name, booleanKind, value)
	return present(value) && value.ToBoolean()
}

func (r *run) attributePaths(function string, filter goja.Value) []string {
	if !present(filter) || (goja.IsString(filter) && strings.TrimSpace(filter.String()) == "") {
		return []string{"*"}
	}
	lists := []goja.Value{filter}
	if r.isArray(filter) {
		lists = r.items(function, filter)
	}
	var paths []string
	for _, list := range lists {
		if !goja.IsString(list) {
			panic(r.vm.NewTypeError("%s takes attributes as a text, or as a list of texts", function))
		}
		paths = append(paths, strings.SplitN(list.String(), ",", maxPaths+1)...)
		if len(paths) > maxPaths {
			panic(r.vm.NewTypeError("%s is over the limit of %d attributes", function, maxPaths))
		}
	}
	return paths
}

// window reads the begin and howMany of toCollection.
func (r *run) window(begin, howMany goja.Value) (skip, top int64) {
	count := func(v goja.Value, absent int64) int64 {
		if !present(v) {
			return absent
		}
		if v.ToInteger() < 0 {
			panic(r.vm.NewTypeError("toCollection takes begin and howMany of 0 or more"))
		}
		return v.ToInteger()
	}
	return count(begin, 0), count(howMany, math.MaxInt64)
}

// criteria reads what orderBy takes: a text, or a list of texts or of {propertyPath, descending}.
func (r *run) criteria(given goja.Value) string {
	if !r.isArray(given) {
		return text(given)
	}
	var criteria []string
	for _, item := range r.items("orderBy", given) {
		if !isSettings(item) {
			criteria = append(criteria, text(item))
			continue
		}
		object := item.ToObject(r.vm)
		r.checkOptions("orderBy", object, "propertyPath", "descending")
		criterion := text(object.Get("propertyPath"))
		if r.flag("orderBy", object, "descending") {
			criterion += " desc"
		}
		criteria = append(criteria, criterion)
	}
	return strings.Join(criteria, ",")
}
