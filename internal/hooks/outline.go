package hooks

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"

	"github.com/seatgate/seatgate/internal/textfile"
)

var (
	functionHooks = []string{Authentify, OnRESTAuthentication, OnWebAuthentication, OnWebConnection, OnSignIn}
	hookNames     = append([]string{"exposed", "actions", dataClassesName, singletonsName}, functionHooks...)
)

// outline knows on which line a file declares each top-level name, and each
// property, as a path such as "name.property", of the objects written out there.
type outline struct {
	file  string
	lines map[string]int
}

func outlineOf(syntax *ast.Program) outline {
	o := outline{syntax.File.Name(), map[string]int{}}
	note := func(name string, at ast.Node) {
		o.lines[name] = syntax.File.Position(int(at.Idx0()) - syntax.File.Base()).Line
	}
	var noteProperties func(path string, value ast.Expression)
	noteProperties = func(path string, value ast.Expression) {
		object, ok := value.(*ast.ObjectLiteral)
		if !ok {
			return
		}
		for _, property := range object.Value {
			note(path+"."+keyOf(property), property)
			if keyed, ok := property.(*ast.PropertyKeyed); ok {
				noteProperties(path+"."+keyOf(property), keyed.Value)
			}
		}
	}
	for _, statement := range syntax.Body {
		for _, binding := range bindingsOf(statement) {
			name, ok := binding.Target.(*ast.Identifier)
			if !ok {
				continue
			}
			note(name.Name.String(), name)
			noteProperties(name.Name.String(), binding.Initializer)
		}
	}
	return o
}

func bindingsOf(statement ast.Statement) []*ast.Binding {
	switch s := statement.(type) {
	case *ast.FunctionDeclaration:
		return []*ast.Binding{{Target: s.Function.Name}}
	case *ast.VariableStatement:
		return s.List
	case *ast.LexicalDeclaration:
		return s.List
	}
	return nil
}

func keyOf(property ast.Property) string {
	switch p := property.(type) {
	case *ast.PropertyShort:
		return p.Name.Name.String()
	case *ast.PropertyKeyed:
		if key, ok := p.Key.(*ast.StringLiteral); ok {
			return key.Value.String()
		}
	}
	return ""
}

// problem points at a name, or else at the object that holds it.
func (o outline) problem(name, cause string) textfile.Problem {
	holder, _, _ := strings.Cut(name, ".")
	return textfile.Problem{File: o.file, Line: cmp.Or(o.lines[name], o.lines[holder]), Cause: cause}
}

// misspellings finds names that were probably meant for a hook that the file lacks.
func (o outline) misspellings() (warnings []textfile.Problem) {
	for _, name := range slices.Sorted(maps.Keys(o.lines)) {
		if hook, ok := hookLike(name); ok && o.lines[hook] == 0 {
			warnings = append(warnings, o.problem(name, name+" is never called by Seatgate: did you mean "+hook+"?"))
		}
	}
	slices.SortStableFunc(warnings, func(a, b textfile.Problem) int { return a.Line - b.Line })
	return warnings
}

// hookLike allows for any case, and for one slip in five letters.
func hookLike(name string) (hook string, ok bool) {
	name = strings.ToLower(name)
	if slices.Contains([]string{"authenticate", "authentificate", "authentication"}, name) {
		return "authentify", true
	}
	slips := func(hook string) int { return editDistance(name, strings.ToLower(hook)) }
	hook = slices.MinFunc(hookNames, func(a, b string) int { return slips(a) - slips(b) })
	return hook, slips(hook) <= len(hook)/5
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
