package hooks

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/parser"

	"github.com/seatgate/seatgate/internal/textfile"
)

// Load compiles a file and runs its top level once. Errors are textfile.Problems.
func Load(name, source string, options Options) (*Engine, error) {
	e := &Engine{options: options, file: name, bounds: allBounds(), memory: sharedMemory, reachesJSON: namesJSON.MatchString(source)}
	e.usesDirectory = strings.Contains(source, "validatePassword")
	e.usesLDAP = strings.Contains(source, "validateLDAP")
	if source == "" {
		return e, nil
	}
	syntax, err := parser.ParseFile(nil, name, source, 0, parser.WithDisableSourceMaps)
	if err != nil {
		return nil, e.problem(err)
	}
	declared := outlineOf(syntax)
	if e.script, err = e.compile(syntax, false); err != nil {
		return nil, e.problem(err)
	}
	var unfit error
	inspect := func(r *run) {
		unfit = e.findHooks(r, declared)
		e.handlers = findHandlers(r)
	}
	if err := e.run(context.Background(), Call{}, "", inspect); err != nil {
		return nil, e.problem(err)
	}
	if unfit != nil {
		return nil, unfit
	}
	e.warnings = declared.misspellings()
	return e, nil
}

func (e *Engine) problem(err error) textfile.Problem {
	if list, ok := errors.AsType[parser.ErrorList](err); ok && len(list) > 0 {
		return textfile.Problem{File: e.file, Line: list[0].File.Position(list[0].Offset).Line, Cause: list[0].Message}
	}
	if wrong, ok := errors.AsType[*goja.CompilerSyntaxError](err); ok && wrong.File != nil {
		return textfile.Problem{File: e.file, Line: wrong.File.Position(wrong.Offset).Line, Cause: wrong.Message}
	}
	if failed, ok := errors.AsType[*failure](err); ok {
		return textfile.Problem{File: e.file, Line: failed.line, Cause: failed.cause.Error()}
	}
	return textfile.Problem{File: e.file, Cause: err.Error()}
}

// findHooks notes which hooks the file has, once its top level has run.
func (e *Engine) findHooks(r *run, declared outline) (err error) {
	for _, name := range functionHooks {
		if hook := r.vm.Get(name); hook != nil {
			if !isPlainFunction(hook) {
				return declared.problem(name, name+mustBePlain)
			}
			e.hooks = append(e.hooks, name)
		}
	}
	if e.exposed, err = findFunctions(r, declared, "exposed"); err != nil {
		return err
	}
	if e.actions, err = findFunctions(r, declared, "actions"); err != nil {
		return err
	}
	e.classFunctions, err = findClassFunctions(r, declared)
	return err
}

// findFunctions lists the members of a top-level object, if the file has it.
func findFunctions(r *run, declared outline, holder string) ([]string, error) {
	if r.vm.Get(holder) == nil {
		return nil, nil
	}
	object, ok := r.vm.Get(holder).(*goja.Object)
	if !ok || object.ClassName() != "Object" || isTagged(object) {
		return nil, declared.problem(holder, holder+" must be an object of functions")
	}
	for _, name := range object.Keys() {
		path := holder + "." + name
		if slices.Contains(functionHooks, name) {
			return nil, declared.problem(path, name+" belongs at the top level, not in "+holder)
		}
		if !isPlainFunction(object.Get(name)) {
			return nil, declared.problem(path, path+mustBePlain)
		}
	}
	return object.Keys(), nil
}

const mustBePlain = " must be a function, and not an async one or a generator"

// asyncMethod matches the source of the one async form that goja does not tag.
var asyncMethod = regexp.MustCompile(`^async\s+[^\s(=]`)

func isPlainFunction(v goja.Value) bool {
	return isFunction(v) && !isTagged(v.(*goja.Object)) && !asyncMethod.MatchString(v.String())
}
