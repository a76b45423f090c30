package httphandlers

import (
	"strings"
	"testing"
)

func file(fields string) string { return "[\n{\"class\": \"A\", \"method\": \"b\", " + fields + "}]" }

func TestWhatAPatternCovers(t *testing.T) {
	for _, c := range []struct {
		fields          string
		covered, others []string
	}{
		{`"pattern": "a/b"`, []string{"/a/b", "/a/b/", "/A/B/c"}, []string{"/a", "/a/bc", "/x/a/b"}},
		{`"pattern": " /v1.0/ "`, []string{"/v1.0/x"}, []string{"/v1x0/x"}},
		{`"pattern": "/"`, []string{"/", "/x"}, nil},
		{`"pattern": "classified"`, []string{"/claßiﬁed/x"}, []string{"/clasified"}},
		{`"pattern": "privé"`, []string{"/prive\u0301/x", "/PRIVÉ", "/prıvé"}, []string{"/prive"}},
		{`"regexPattern": "/docs/.+\\.pdf"`, []string{"/docs/a\nb.PDF", "/old/docs/a.pdf.bak"}, []string{"/docs/a"}},
		{`"regexPattern": "^/a", "pattern": "b"`, []string{"/ab"}, []string{"/b", "/x/a"}},
	} {
		table, _, err := Parse("h.json", file(c.fields))
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range c.covered {
			if table.Covering(path) == nil {
				t.Errorf("%s does not cover %q", c.fields, path)
			}
		}
		if table.Covering(c.others...) != nil {
			t.Errorf("%s covers one of %q", c.fields, c.others)
		}
	}
}

func TestAMistakeIsAnErrorWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "1: not valid JSON",
		"{}":                                    "1: the file must be a list",
		`[{"pattern": "a"}]`:                    "1: a handler needs both class and method",
		file(`"verbs": "get"`):                  "2: a handler needs a pattern",
		file(`"patern": "a"`):                   `2: unknown key "patern"`,
		file(`"pattern": "a/*"`):                "must be a plain path",
		file(`"pattern": "a//b"`):               `must be written "/a/b"`,
		file(`"regexPattern": "/(?!a)"`):        "2: regexPattern is not in RE2 syntax",
		file(`"pattern": "a", "verbs": "gett"`): `2: unknown verb "GETT"`,
		file(`"pattern": "a", "verbs": ""`):     "2: verbs is empty",
	} {
		if _, _, err := Parse("h.json", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestAPatternOverSeatgatesOwnRoutesIsAWarning(t *testing.T) {
	for fields, want := range map[string]int{`"pattern": "rest"`: 1, `"regexPattern": "/4daction/x"`: 1, `"pattern": "restaurant"`: 0} {
		if _, warnings, err := Parse("h.json", file(fields)); err != nil || len(warnings) != want {
			t.Errorf("%s: got %v, %v; want %d warnings", fields, warnings, err, want)
		}
	}
}
