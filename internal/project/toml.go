package project

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/seatgate/seatgate/internal/textfile"
)

// document is seatgate.toml while it is being read. It keeps its first error, so
// that the code above it reads like the file's schema.
type document struct {
	text string
	// offsets says where each setting starts, by names like "upstream.rule[0].path".
	offsets  map[string]int
	warnings []textfile.Problem
	err      error
}

// parseTOML returns the whole file as one setting.
func parseTOML(text string) (setting, error) {
	values := map[string]any{}
	if err := toml.Unmarshal([]byte(text), &values); err != nil {
		problem := textfile.Problem{File: settingsFile, Cause: "not valid TOML: " + strings.TrimPrefix(err.Error(), "toml: ")}
		if located, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, column := located.Position()
			problem.Line = line
			// The parser would show only the first byte of a pasted space or quote.
			if rest := strings.Split(text, "\n")[line-1][column-1:]; rest != "" && rest[0] >= utf8.RuneSelf {
				problem.Cause = fmt.Sprintf("not valid TOML: %#U cannot stand here; use plain spaces and straight quotes", []rune(rest)[0])
			}
		}
		return setting{}, problem
	}
	d := &document{text: text, offsets: map[string]int{}}
	d.index()
	return setting{document: d, value: values}, nil
}

// index finds the offsets, which the decoder does not keep.
func (d *document) index() {
	var parser unstable.Parser
	parser.Reset([]byte(d.text))
	table, counts := "", map[string]int{}
	for parser.NextExpression() {
		switch node := parser.Expression(); node.Kind {
		case unstable.Table:
			table, _ = d.indexKey("", node, counts)
		case unstable.ArrayTable:
			list, offset := d.indexKey("", node, counts)
			table = itemName(list, counts[list])
			d.offsets[table] = offset
			counts[list]++
		case unstable.KeyValue:
			d.indexPair(table, node)
		}
	}
}

// indexKey notes each part of a dotted key where it first appears. counts has the length of
// each list of tables so far, since [[app.rule]] belongs to the latest [[app]].
func (d *document) indexKey(table string, node *unstable.Node, counts map[string]int) (name string, offset int) {
	name = table
	for parts := node.Key(); parts.Next(); {
		if counts[name] > 0 {
			name = itemName(name, counts[name]-1)
		}
		name, offset = keyName(name, string(parts.Node().Data)), int(parts.Node().Raw.Offset)
		if _, seen := d.offsets[name]; !seen {
			d.offsets[name] = offset
		}
	}
	return name, offset
}

func (d *document) indexPair(table string, pair *unstable.Node) {
	name, _ := d.indexKey(table, pair, nil)
	d.indexValue(name, pair.Value())
}

func (d *document) indexValue(name string, value *unstable.Node) {
	for i, children := 0, value.Children(); children.Next(); i++ {
		child := children.Node()
		if value.Kind == unstable.InlineTable {
			d.indexPair(name, child)
			continue
		}
		if child.Raw.Length > 0 {
			d.offsets[itemName(name, i)] = int(child.Raw.Offset)
		}
		d.indexValue(itemName(name, i), child)
	}
}

// line is that of the setting, or of the nearest one around it that was typed.
func (d *document) line(name string) int {
	for name != "" {
		if offset, ok := d.offsets[name]; ok {
			return textfile.LineAt(d.text, offset)
		}
		name = name[:max(0, strings.LastIndexAny(name, ".["))]
	}
	return 0
}

func keyName(table, key string) string {
	if table == "" {
		return key
	}
	return table + "." + key
}

func itemName(list string, i int) string { return fmt.Sprintf("%s[%d]", list, i) }
