package shtml

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

// Evaluator runs a page's expressions and actions.
type Evaluator interface {
	Text(expression string) (string, error)
	Test(expression string) (bool, error)
	Script(action, param string) (markup string, err error)
}

// SplitAction splits "/action/param". The parameter keeps its slash, as in 4D.
func SplitAction(path string) (action, param string) {
	path = strings.TrimPrefix(path, "/")
	if i := strings.IndexByte(path, '/'); i >= 0 {
		return path[:i], path[i:]
	}
	return path, ""
}

// Render returns the page's output, or the first tag's failure.
func (p *Page) Render(e Evaluator) (string, error) {
	var out strings.Builder
	if err := render(&out, p.nodes, e); err != nil {
		return "", err
	}
	return out.String(), nil
}

func render(out *strings.Builder, nodes []node, e Evaluator) (err error) {
	for _, n := range nodes {
		text, holds := "", true
		switch n.tag {
		case "":
			text = n.text
		case "4DTEXT":
			text, err = e.Text(n.text)
			text = html.EscapeString(text)
		case "4DHTML":
			text, err = e.Text(n.text)
		case "4DSCRIPT":
			text, err = e.Script(SplitAction(n.text))
		case "4DIF":
			holds, err = e.Test(n.text)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", n.problem("%s", n.tag).Error(), err)
		}
		out.WriteString(text)
		within := n.then
		if !holds {
			within = n.otherwise
		}
		if err := render(out, within, e); err != nil {
			return err
		}
	}
	return nil
}

// Check returns the first tag that could never run, in any branch, as a textfile.Problem.
func (p *Page) Check(compile func(expression string) error, hasAction func(string) bool) error {
	for pending := slices.Clone(p.nodes); len(pending) > 0; {
		n := pending[0]
		pending = slices.Concat(n.then, n.otherwise, pending[1:])
		switch n.tag {
		case "4DTEXT", "4DHTML", "4DIF":
			if err := compile(n.text); err != nil {
				return n.problem("%s needs a JavaScript expression: %v", n.tag, err)
			}
		case "4DSCRIPT":
			if action, _ := SplitAction(n.text); !hasAction(action) {
				return n.problem("hooks.js has no action %q", action)
			}
		}
	}
	return nil
}
