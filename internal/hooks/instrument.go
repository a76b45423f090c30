package hooks

import (
	"reflect"
	"slices"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/file"
	"github.com/dop251/goja/token"
	"github.com/dop251/goja/unistring"
)

// script is code that reports to the meter.
type script struct {
	program *goja.Program
	// needs names the bounds that must be in place before it starts. It asks for the others as it runs.
	needs []string
}

// compile adds probes to a syntax tree, and compiles it. Lines and the text of functions stay as they were.
func (e *Engine) compile(syntax *ast.Program, strict bool) (*script, error) {
	in := instrumenter{bounds: e.bounds}
	in.walk(reflect.ValueOf(syntax))
	program, err := goja.CompileAST(syntax, strict)
	if err != nil {
		return nil, err
	}
	return &script{program, in.needs}, nil
}

func (r *run) runScript(s *script) (goja.Value, error) {
	for _, name := range s.needs {
		r.bound(name)
	}
	return r.vm.RunProgram(s.program)
}

type instrumenter struct {
	bounds bounds
	needs  []string
}

var syntaxPackage = reflect.TypeFor[ast.Program]().PkgPath()

// walk goes through a tree from its leaves up. It uses reflection, since goja has no visitor.
func (in *instrumenter) walk(v reflect.Value) {
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			in.walk(v.Index(i))
		}
	case reflect.Pointer:
		if !v.IsNil() {
			in.walk(v.Elem())
			in.visit(v.Interface())
		}
	case reflect.Interface:
		in.walk(v.Elem())
		if slot, ok := v.Addr().Interface().(*ast.Expression); ok {
			*slot = in.replace(*slot)
		}
	case reflect.Struct:
		if v.Type().PkgPath() != syntaxPackage {
			return
		}
		for i := range v.NumField() {
			if v.Field(i).Type() != reflect.TypeFor[[]*ast.VariableDeclaration]() { // these repeat nodes of the body
				in.walk(v.Field(i))
			}
		}
	}
}

// visit changes a node in place.
func (in *instrumenter) visit(node any) {
	switch n := node.(type) {
	case *ast.ForStatement:
		n.Body = afterStep(n.Body, n.For)
	case *ast.ForInStatement:
		n.Body = afterStep(n.Body, n.For)
	case *ast.ForOfStatement:
		n.Body = afterStep(n.Body, n.For)
	case *ast.WhileStatement:
		n.Body = afterStep(n.Body, n.While)
	case *ast.DoWhileStatement:
		n.Body = afterStep(n.Body, n.Do)
	case *ast.FunctionLiteral:
		startWithStep(n.Body)
	case *ast.ArrowFunctionLiteral:
		switch body := n.Body.(type) {
		case *ast.BlockStatement:
			startWithStep(body)
		case *ast.ExpressionBody:
			body.Expression = &ast.SequenceExpression{Sequence: []ast.Expression{identifier(stepProbe, n.Start), body.Expression}}
		}
	case *ast.BracketExpression:
		if !isSmallIndex(n.Member) {
			n.Member = probed(nameProbe, n.Member)
		}
	case *ast.DotExpression:
		if n.Identifier.Name == "length" {
			in.need("join")
		}
	case *ast.CallExpression:
		in.probeSpreads(argumentsProbe, n.ArgumentList)
	case *ast.NewExpression:
		in.probeSpreads(argumentsProbe, n.ArgumentList)
	case *ast.ArrayLiteral:
		in.probeSpreads(itemsProbe, n.Value)
	case *ast.ObjectLiteral:
		in.visitObject(n)
	case *ast.ObjectPattern:
		in.visitPattern(n)
	case *ast.ArrayPattern:
		if n.Rest != nil {
			in.need(iteration)
		}
	case *ast.Identifier:
		in.needGlobal(n.Name)
	case *ast.PropertyShort:
		in.needGlobal(n.Name.Name)
	case *ast.CatchStatement:
		in.need(errorText)
	case *ast.WithStatement:
		in.need(everything)
	}
}

// replace returns what stands for an expression.
func (in *instrumenter) replace(expression ast.Expression) ast.Expression {
	switch e := expression.(type) {
	case *ast.DotExpression:
		name := e.Identifier
		if in.bounds[name.Name.String()] != nil {
			member := probed(nameProbe, &ast.StringLiteral{Idx: name.Idx, Value: name.Name})
			return &ast.BracketExpression{Left: e.Left, Member: member, LeftBracket: name.Idx, RightBracket: name.Idx}
		}
	case *ast.BinaryExpression:
		return probeOperator(e, e.Operator, &e.Right)
	case *ast.AssignExpression:
		return probeOperator(e, e.Operator, &e.Right)
	case *ast.TemplateLiteral:
		if e.Tag == nil && len(e.Expressions) > 0 {
			return probed(resultProbe, e)
		}
	}
	return expression
}

// probeOperator covers the operators whose result can be far larger than either operand.
func probeOperator(operation ast.Expression, operator token.Token, right *ast.Expression) ast.Expression {
	switch operator {
	case token.PLUS, token.MULTIPLY:
		return probed(resultProbe, operation)
	case token.EXPONENT, token.SHIFT_LEFT, token.SHIFT_RIGHT:
		*right = probed(exponentProbe, *right)
		return probed(resultProbe, operation)
	}
	return operation
}

func (in *instrumenter) probeSpreads(probe unistring.String, list []ast.Expression) {
	for _, item := range list {
		if spread, ok := item.(*ast.SpreadElement); ok {
			spread.Expression = probed(probe, spread.Expression)
			in.need(iteration)
		}
	}
}

func (in *instrumenter) visitObject(object *ast.ObjectLiteral) {
	for _, property := range object.Value {
		if spread, ok := property.(*ast.SpreadElement); ok {
			spread.Expression = probed(keysProbe, spread.Expression)
		}
	}
}

func (in *instrumenter) visitPattern(pattern *ast.ObjectPattern) {
	for _, property := range pattern.Properties {
		if keyed, ok := property.(*ast.PropertyKeyed); ok && keyed.Computed {
			keyed.Key = probed(nameProbe, keyed.Key)
		} else {
			in.need(keyOf(property))
		}
	}
	if pattern.Rest == nil {
		return
	}
	// {a, ...rest} becomes {a, "seatgate:rest": {} = 0, ...rest}, which binds no new name.
	at := pattern.LeftBrace
	nothing := &ast.AssignExpression{
		Operator: token.ASSIGN,
		Left:     &ast.ObjectPattern{LeftBrace: at, RightBrace: at},
		Right:    &ast.NumberLiteral{Idx: at, Value: int64(0)},
	}
	key := &ast.StringLiteral{Idx: at, Value: restProbe}
	pattern.Properties = append(pattern.Properties, &ast.PropertyKeyed{Key: key, Kind: ast.PropertyKindValue, Value: nothing})
	in.need(restProbe)
}

func (in *instrumenter) need(name string) {
	if in.bounds[name] != nil && !slices.Contains(in.needs, name) {
		in.needs = append(in.needs, name)
	}
}

// needGlobal leaves out a variable that merely has the name of a method.
func (in *instrumenter) needGlobal(name unistring.String) {
	if b := in.bounds[name.String()]; b != nil && b.isGlobal {
		in.need(name.String())
	}
}

func isSmallIndex(key ast.Expression) bool {
	number, ok := key.(*ast.NumberLiteral)
	return ok && len(number.Literal) == 1
}

func identifier(name unistring.String, at file.Idx) *ast.Identifier {
	return &ast.Identifier{Name: name, Idx: at}
}

func probed(probe unistring.String, value ast.Expression) ast.Expression {
	at := value.Idx0()
	return &ast.CallExpression{Callee: identifier(probe, at), ArgumentList: []ast.Expression{value}, LeftParenthesis: at, RightParenthesis: at}
}

func stepAt(at file.Idx) ast.Statement {
	return &ast.ExpressionStatement{Expression: identifier(stepProbe, at)}
}

func afterStep(body ast.Statement, at file.Idx) ast.Statement {
	return &ast.BlockStatement{LeftBrace: at, List: []ast.Statement{stepAt(at), body}, RightBrace: at}
}

// startWithStep leaves "use strict" first.
func startWithStep(body *ast.BlockStatement) {
	first := 0
	for first < len(body.List) && isDirective(body.List[first]) {
		first++
	}
	body.List = slices.Insert(body.List, first, stepAt(body.LeftBrace))
}

func isDirective(statement ast.Statement) bool {
	s, ok := statement.(*ast.ExpressionStatement)
	if !ok {
		return false
	}
	_, isText := s.Expression.(*ast.StringLiteral)
	return isText
}
