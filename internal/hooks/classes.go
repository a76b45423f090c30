package hooks

import (
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

// The top-level objects that hold classes.
const (
	dataClassesName = "dataClasses"
	singletonsName  = "exposedSingletons"
)

// Receiver says what a function's this is. But for OnSingleton, it is also the
// member of a dataclass under which the file has such functions.
type Receiver string

// The receivers.
const (
	OnDataClass Receiver = "exposed"
	OnEntity    Receiver = "entity"
	OnSelection Receiver = "selection"
	OnSingleton Receiver = "singleton"
	// AsRowFilter is that of restrict, which no client can call.
	AsRowFilter Receiver = "restrict"
)

// ClassFunction is a function in dataClasses or in exposedSingletons.
type ClassFunction struct {
	// Class is spelt as the file has it.
	Class, Name string
	On          Receiver
	line        int
}

// Resource returns what roles.json calls the function.
func (f ClassFunction) Resource() roles.Resource {
	return roles.Resource{Class: f.Class, Member: f.Name}
}

// path leads from the top level of the file to the function.
func (f ClassFunction) path() []string {
	switch f.On {
	case OnSingleton:
		return []string{singletonsName, f.Class, f.Name}
	case AsRowFilter:
		return []string{dataClassesName, f.Class, f.Name}
	}
	return []string{dataClassesName, f.Class, string(f.On), f.Name}
}

// ClassFunctions lists the file's, row filters included.
func (e *Engine) ClassFunctions() []ClassFunction { return e.classFunctions }

// ClassFunction finds one. The case of the class's name does not matter, as it does not in ds.
func (e *Engine) ClassFunction(class string, on Receiver, name string) (ClassFunction, bool) {
	for _, f := range e.classFunctions {
		if f.On == on && f.Name == name && strings.EqualFold(f.Class, class) {
			return f, true
		}
	}
	return ClassFunction{}, false
}

// CheckDataClasses refuses a dataclass that the datastore lacks. Behind a misspelt name, rows would go unfiltered.
func (e *Engine) CheckDataClasses() error {
	for _, f := range e.classFunctions {
		if f.On != OnSingleton && !e.options.Store.Has(roles.Resource{Class: f.Class}) {
			return textfile.Problem{File: e.file, Line: f.line, Cause: "dataClasses." + f.Class + ": the datastore has no such dataclass"}
		}
	}
	return nil
}

// classReader lists the class functions of a file whose top level has run.
type classReader struct {
	declared outline
	found    []ClassFunction
}

func findClassFunctions(r *run, declared outline) ([]ClassFunction, error) {
	reader := &classReader{declared: declared}
	if err := reader.readClasses(dataClassesName, r.vm.Get(dataClassesName), reader.readDataClass); err != nil {
		return nil, err
	}
	err := reader.readClasses(singletonsName, r.vm.Get(singletonsName), reader.readSingleton)
	return reader.found, err
}

func (c *classReader) readClasses(holder string, value goja.Value, read func(name string, class *goja.Object) error) error {
	if value == nil {
		return nil
	}
	classes, err := c.object(holder, value)
	if err != nil {
		return err
	}
	names := classes.Keys()
	for i, name := range names {
		path := holder + "." + name
		if slices.ContainsFunc(names[:i], func(earlier string) bool { return strings.EqualFold(earlier, name) }) {
			return c.declared.problem(path, path+" is there twice, in different case")
		}
		class, err := c.object(path, classes.Get(name))
		if err != nil {
			return err
		}
		if err := read(name, class); err != nil {
			return err
		}
	}
	return nil
}

func (c *classReader) readSingleton(name string, singleton *goja.Object) error {
	return c.addAll(name, OnSingleton, singleton)
}

func (c *classReader) readDataClass(name string, class *goja.Object) error {
	for _, member := range class.Keys() {
		if err := c.readMember(name, Receiver(member), class.Get(member)); err != nil {
			return err
		}
	}
	return nil
}

func (c *classReader) readMember(class string, on Receiver, value goja.Value) error {
	path := dataClassesName + "." + class + "." + string(on)
	switch on {
	case AsRowFilter:
		return c.add(ClassFunction{Class: class, Name: string(on), On: on}, value)
	case OnDataClass, OnEntity, OnSelection:
		functions, err := c.object(path, value)
		if err != nil {
			return err
		}
		return c.addAll(class, on, functions)
	}
	return c.declared.problem(path, path+" would be ignored: a dataclass has exposed, entity, selection and restrict")
}

func (c *classReader) addAll(class string, on Receiver, functions *goja.Object) error {
	for _, name := range functions.Keys() {
		if err := c.add(ClassFunction{Class: class, Name: name, On: on}, functions.Get(name)); err != nil {
			return err
		}
	}
	return nil
}

func (c *classReader) add(f ClassFunction, value goja.Value) error {
	path := strings.Join(f.path(), ".")
	if !isPlainFunction(value) {
		return c.declared.problem(path, path+mustBePlain)
	}
	if f.Name == string(AsRowFilter) && f.On != AsRowFilter && f.On != OnSingleton {
		return c.declared.problem(path, path+" would filter nothing: it belongs in the dataclass itself")
	}
	f.line = c.declared.problem(path, "").Line
	c.found = append(c.found, f)
	return nil
}

// object refuses an instance of a class too, whose methods would be missed.
func (c *classReader) object(path string, value goja.Value) (*goja.Object, error) {
	object, ok := value.(*goja.Object)
	if !ok || object.ClassName() != "Object" || isTagged(object) || (object.Prototype() != nil && object.Prototype().Prototype() != nil) {
		return nil, c.declared.problem(path, path+" must be a plain object")
	}
	return object, nil
}
