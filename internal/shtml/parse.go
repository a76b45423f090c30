// Package shtml reads and renders 4D's semi-dynamic pages. A page is parsed whole
// before any of it runs, so output is never taken for a tag.
package shtml

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/textfile"
)

const maxIncludes = 256

var (
	tagStart = regexp.MustCompile(`(?i)<!--#(4D[A-Z]+)`)
	quoted   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`)
	// code errs on the side of finding some. It is matched with quoted text left out.
	code = regexp.MustCompile(`[\pL\pN_$\])/]\s*(\?\.\s*)?\(|` + "`" + `|\b(ds|new|this|globalThis)\b|\\u`)
)

// IsTemplate reports whether a file is rendered, and never served as it is.
func IsTemplate(name string) bool {
	extension := strings.ToLower(path.Ext(name))
	return extension == ".shtml" || extension == ".shtm"
}

// Page is a parsed page with all that it includes.
type Page struct {
	nodes []node
	// RunsCode is set if any tag calls a function or reads ds.
	RunsCode bool
}

// node is literal text, or a tag.
type node struct {
	tag string
	// text is the literal, the expression, or a 4DSCRIPT's "/action/param".
	text string
	file string
	line int
	// then and otherwise are a 4DIF's branches.
	then, otherwise []node
}

func (n node) problem(format string, args ...any) error {
	return textfile.Problem{File: "web/" + n.file, Line: n.line, Cause: fmt.Sprintf(format, args...)}
}

// Parse reads a page from the web folder. What is wrong with it is a textfile.Problem.
func Parse(folder fs.FS, name string) (*Page, error) {
	p := &parser{folder: folder}
	nodes, err := p.file([]string{name})
	return &Page{nodes: nodes, RunsCode: p.runsCode}, err
}

type parser struct {
	folder   fs.FS
	includes int
	runsCode bool
}

// file parses the last of a chain of files that include one another.
func (p *parser) file(chain []string) ([]node, error) {
	name := chain[len(chain)-1]
	raw, err := fs.ReadFile(p.folder, name)
	if err != nil {
		return nil, err
	}
	source, err := textfile.Decode("web/"+name, raw)
	if err != nil {
		return nil, err
	}
	flat, err := split(name, source)
	if err != nil {
		return nil, err
	}
	nodes, rest, err := p.block(flat, chain)
	if err == nil && len(rest) > 0 {
		err = rest[0].problem("%s has no 4DIF", rest[0].tag)
	}
	return nodes, err
}

func split(file, source string) (nodes []node, err error) {
	for line := 1; ; {
		at := tagStart.FindStringSubmatchIndex(source)
		if at == nil {
			return append(nodes, node{text: source}), nil
		}
		line += strings.Count(source[:at[0]], "\n")
		inside, rest, closed := strings.Cut(source[at[1]:], "-->")
		tag := node{tag: strings.ToUpper(source[at[2]:at[3]]), text: strings.TrimSpace(inside), file: file, line: line}
		if !closed {
			return nil, tag.problem("%s is not closed with -->", tag.tag)
		}
		nodes = append(nodes, node{text: source[:at[0]]}, tag)
		source, line = rest, line+strings.Count(inside, "\n")
	}
}

// block takes nodes up to the tag that ends a branch.
func (p *parser) block(flat []node, chain []string) (nodes, rest []node, err error) {
	for len(flat) > 0 && err == nil {
		n := flat[0]
		switch flat = flat[1:]; n.tag {
		case "":
		case "4DELSE", "4DELSEIF", "4DENDIF":
			return nodes, append([]node{n}, flat...), nil
		case "4DTEXT", "4DHTML":
			p.note(n.text)
		case "4DSCRIPT":
			p.runsCode = true
		case "4DIF":
			flat, err = p.branches(&n, flat, chain)
		case "4DINCLUDE":
			n.then, err = p.include(n, chain)
		default:
			err = n.problem("Seatgate does not have the tag %s", n.tag)
		}
		nodes = append(nodes, n)
	}
	return nodes, nil, err
}

func (p *parser) note(expression string) {
	p.runsCode = p.runsCode || code.MatchString(quoted.ReplaceAllString(expression, `""`))
}

func (p *parser) branches(n *node, flat []node, chain []string) (rest []node, err error) {
	p.note(n.text)
	if n.then, rest, err = p.block(flat, chain); err == nil && len(rest) > 0 {
		switch next := rest[0]; next.tag {
		case "4DELSEIF":
			next.tag = "4DIF"
			rest, err = p.branches(&next, rest[1:], chain)
			n.otherwise = []node{next}
			return rest, err
		case "4DELSE":
			n.otherwise, rest, err = p.block(rest[1:], chain)
		}
	}
	if err != nil {
		return nil, err
	}
	if len(rest) == 0 || rest[0].tag != "4DENDIF" {
		return nil, n.problem("4DIF has no 4DENDIF")
	}
	return rest[1:], nil
}

func (p *parser) include(n node, chain []string) ([]node, error) {
	target := strings.Trim(n.text, `"'`)
	name := path.Join(path.Dir(n.file), target)
	if strings.HasPrefix(target, "/") {
		name = path.Clean(target[1:])
	}
	if p.includes++; slices.Contains(chain, name) || p.includes > maxIncludes {
		return nil, n.problem("%q includes itself, or the page has over %d includes", target, maxIncludes)
	}
	nodes, err := p.file(append(slices.Clip(chain), name))
	if _, located := errors.AsType[textfile.Problem](err); err != nil && !located {
		return nil, n.problem("there is no file %q in web/", target)
	}
	return nodes, err
}
