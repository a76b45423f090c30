// Package manual checks the manual's links, and what make dist packs beside the binary. It starts no node.
package manual

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/seatgate/seatgate/test/rig"
)

func TestLinksInTheRepository(t *testing.T) {
	for _, problem := range brokenLinks(t, os.DirFS(rig.Source(".")), "README.md", "CONTRIBUTING.md") {
		t.Error(problem)
	}
}

func TestLinksInTheArchive(t *testing.T) {
	archive := t.TempDir()
	rig.Run(t, "make", "-C", rig.Source("."), "dist-manual", "INTO="+archive)
	for _, problem := range brokenLinks(t, os.DirFS(archive), "README.md") {
		t.Error(problem)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	files := fstest.MapFS{
		"README.md": {Data: []byte("[a](docs/a.md#4ds-rolesjson) [b](docs/a.md#twice-1) [c](https://example.com) `[d](code)`\n" +
			"![e](gone.png) [over\ntwo lines](docs/a.md#comment)")},
		"docs/a.md": {Data: []byte("# 4D's `roles.json`\n## Twice\n## Twice\n```sh\n# comment\n[f](code)\n```\n[g](#twice) [h](#thrice) [i](../../out)")},
	}
	want := []string{
		"README.md: gone.png: there is no such file",
		"README.md: docs/a.md#comment: there is no such heading",
		"docs/a.md: #thrice: there is no such heading",
		"docs/a.md: ../../out: there is no such file",
	}
	if got := brokenLinks(t, files, "README.md"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]*)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// brokenLinks checks the relative links of the given pages, and of all in docs/.
func brokenLinks(t *testing.T, files fs.FS, pages ...string) (problems []string) {
	t.Helper()
	rig.Check(t, fs.WalkDir(files, "docs", func(name string, _ fs.DirEntry, err error) error {
		if path.Ext(name) == ".md" {
			pages = append(pages, name)
		}
		return err
	}))
	for _, page := range pages {
		text := codeSpan.ReplaceAllString(prose(t, files, page), "")
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			if problem := follow(t, files, page, match[1]); problem != "" {
				problems = append(problems, fmt.Sprintf("%s: %s: %s", page, match[1], problem))
			}
		}
	}
	return problems
}

// follow returns what is wrong with a link, or nothing.
func follow(t *testing.T, files fs.FS, page, target string) string {
	if strings.Contains(target, "://") {
		return ""
	}
	name, anchor, hasAnchor := strings.Cut(target, "#")
	file := page
	if name != "" {
		file = path.Join(path.Dir(page), name)
	}
	if _, err := fs.Stat(files, file); err != nil {
		return "there is no such file"
	}
	if hasAnchor && !slices.Contains(anchors(prose(t, files, file)), anchor) {
		return "there is no such heading"
	}
	return ""
}

// prose returns a page without its code blocks.
func prose(t *testing.T, files fs.FS, page string) string {
	t.Helper()
	text, err := fs.ReadFile(files, page)
	rig.Check(t, err)
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors names the headings as GitHub does, which numbers those that repeat.
func anchors(text string) (names []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		name := strings.ReplaceAll(words, " ", "-")
		if seen[words] > 0 {
			name = fmt.Sprintf("%s-%d", name, seen[words])
		}
		seen[words]++
		names = append(names, name)
	}
	return names
}
