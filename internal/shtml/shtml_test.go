package shtml

import (
	"fmt"
	"testing"
	"testing/fstest"
)

// echo gives every expression itself as its value.
type echo struct{}

func (echo) Text(expression string) (string, error)      { return expression, nil }
func (echo) Test(expression string) (bool, error)        { return expression == "yes", nil }
func (echo) Script(action, param string) (string, error) { return action + ":" + param, nil }

func parse(source string) (*Page, error) {
	return Parse(fstest.MapFS{
		"a/page.shtml": {Data: []byte(source)}, "a/near.html": {Data: []byte("<!--#4DINCLUDE /top.html-->")}, "top.html": {Data: []byte("\ufeff<!--#4DTEXT f()-->")},
	}, "a/page.shtml")
}

func TestRendering(t *testing.T) {
	for source, want := range map[string]string{
		`<!-- plain --><!--#4DTEXT <b>--><!--#4dhtml <b>-->`:                                                 "<!-- plain -->&lt;b&gt;<b>",
		`<!--#4DIF no-->1<!--#4DELSEIF yes--><!--#4DIF no-->2<!--#4DELSE-->3<!--#4DENDIF--><!--#4DENDIF-->4`: "34",
		`<!--#4DSCRIPT/greet/a/b--><!--#4DINCLUDE near.html-->`:                                              "greet:/a/bf()",
		"\n<!--#4DIF yes-->":                  "web/a/page.shtml:2: 4DIF has no 4DENDIF",
		"<!--#4DTEXT\n1-->\n<!--#4DELSE-->":   "web/a/page.shtml:3: 4DELSE has no 4DIF",
		"<!--#4DLOOP x-->":                    "web/a/page.shtml:1: Seatgate does not have the tag 4DLOOP",
		"<!--#4DTEXT x":                       "web/a/page.shtml:1: 4DTEXT is not closed with -->",
		"<!--#4DINCLUDE ../../roles.json-->":  `web/a/page.shtml:1: there is no file "../../roles.json" in web/`,
		`<!--#4DINCLUDE "../a/page.shtml"-->`: `web/a/page.shtml:1: "../a/page.shtml" includes itself, or the page has over 256 includes`,
	} {
		page, err := parse(source)
		got := fmt.Sprint(err)
		if err == nil {
			got, _ = page.Render(echo{})
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func TestWhichPagesRunCode(t *testing.T) {
	for tag, want := range map[string]bool{
		`4DTEXT Session.userName`: false, `4DTEXT (1 + 2) * ids`: false, `4DTEXT "ds f(x)"`: false,
		`4DTEXT f (1)`: true, `4DTEXT a?.()`: true, "4DHTML f`x`": true, `4DTEXT ds.T`: true, `4DSCRIPT/a`: true, `4DINCLUDE near.html`: true,
		`4DIF a--><!--#4DELSEIF f()--><!--#4DENDIF`: true,
	} {
		if page, err := parse("<!--#" + tag + "-->"); err != nil || page.RunsCode != want {
			t.Errorf("%s: got %+v, %v; want %v", tag, page, err, want)
		}
	}
}
