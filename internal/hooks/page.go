package hooks

import (
	"context"
	"errors"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/shtml"
)

const pageHook = "page"

// htmlMark starts an action's result that is markup, as in 4D.
const htmlMark = "\x01"

// Render returns a page's output, all tags evaluated in one runtime.
func (e *Engine) Render(ctx context.Context, call Call, page *shtml.Page) (output string, err error) {
	var failed error
	err = e.run(ctx, call, pageHook, func(r *run) {
		r.noData = !page.RunsCode
		output, failed = page.Render(tags{r})
	})
	if failed != nil && (err == nil || errors.Is(failed, err)) {
		err = failed // which names the page and the line
	}
	return output, err
}

// CheckPage returns a textfile.Problem if a tag could never run.
func (e *Engine) CheckPage(page *shtml.Page) error {
	return page.Check(func(expression string) error {
		_, err := e.compileExpression(expression)
		return err
	}, e.HasAction)
}

func (e *Engine) compileExpression(expression string) (*script, error) {
	syntax, err := goja.Parse("tag", "("+expression+"\n)")
	if err != nil {
		return nil, err
	}
	return e.compile(syntax, true)
}

// tags evaluates a page's tags.
type tags struct{ r *run }

func (t tags) try(code func()) error {
	if err := t.r.guard(code); err != nil {
		return t.r.explain(err)
	}
	return nil
}

func (t tags) evaluate(expression string, use func(goja.Value)) error {
	tag, err := t.r.compileExpression(expression)
	if err != nil {
		return err
	}
	return t.try(func() {
		value, err := t.r.runScript(tag)
		rethrow(err)
		use(value)
	})
}

func (t tags) Text(expression string) (value string, err error) {
	err = t.evaluate(expression, func(v goja.Value) { value = text(v) })
	return value, err
}

func (t tags) Test(expression string) (holds bool, err error) {
	err = t.evaluate(expression, func(v goja.Value) { holds = v.ToBoolean() })
	return holds, err
}

// Script returns what the action sent, and then what it returned.
func (t tags) Script(action, param string) (markup string, err error) {
	r := t.r
	if !slices.Contains(r.actions, action) {
		return "", fmt.Errorf("%s has no action %q", r.file, action)
	}
	insert := func(result goja.Value) {
		markup, r.Response.Body = string(r.Response.Body), nil
		if !returned(result) {
			return
		}
		if trusted, ok := strings.CutPrefix(result.String(), htmlMark); ok {
			markup += trusted
		} else {
			markup += html.EscapeString(result.String())
		}
	}
	err = t.try(func() { r.action(action, param, insert) })
	return markup, err
}
