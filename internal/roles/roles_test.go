package roles

import (
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/textfile"
)

// withRules is a file whose first rule is on line 2.
func withRules(rules ...string) string {
	return `{"privileges": [{"privilege": "View"}, {"privilege": "edit", "includes": ["view"]}, {"privilege": "boss", "includes": ["EDIT"]}, {"privilege": "file"}],` +
		`"roles": [{"role": "Clerk", "privileges": ["EDIT", "file"]}], "permissions": {"allowed": [` + "\n" + strings.Join(rules, ",\n") + "]}}"
}

func parse(t *testing.T, text string) (*Policy, []textfile.Problem) {
	t.Helper()
	p, warnings, err := Parse("r", text)
	if err != nil {
		t.Fatal(err)
	}
	return p, warnings
}

func wantNames(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func wantProblems(t *testing.T, got []textfile.Problem, want ...string) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(p textfile.Problem, start string) bool { return strings.HasPrefix(p.Error(), start) }) {
		t.Errorf("got %q, want %q", got, want)
	}
}

type question struct {
	why, holder string
	action      Action
	on          string
	want        bool
}

func ask(t *testing.T, p *Policy, questions []question) {
	t.Helper()
	for _, q := range questions {
		class, member, _ := strings.Cut(q.on, ".")
		if got := p.Allows(p.Expand([]string{q.holder}, nil), q.action, Resource{class, member}); got != q.want {
			t.Errorf("%s: %q may %s %s: got %v", q.why, q.holder, q.action, q.on, got)
		}
	}
}

func TestAllows(t *testing.T) {
	p, _ := parse(t, withRules(
		`{"applyTo": "ds", "type": "datastore", "execute": ["edit"], "read": ["view"], "describe": ["view"]}`,
		`{"applyTo": "ds.open", "type": "method", "execute": ["guest"]}`,
		`{"applyTo": "ds.unset", "type": "method", "execute": []}`,
		`{"applyTo": "ds.typo", "type": "method", "execute": ["edti"]}`,
		`{"applyTo": "ds.authentify", "type": "method", "execute": ["boss"]}`,
		`{"applyTo": "Staff.pay", "type": "attribute", "read": ["edit", "file"], "update": ["boss"]}`,
		`{"applyTo": "Files", "type": "dataclass", "read": ["boss"], "drop": ["boss"]}`,
		`{"applyTo": "Files", "type": "dataclass", "read": ["file"], "execute": ["file"]}`,
		`{"applyTo": "Files.purge", "type": "method", "execute": ["boss"]}`,
		`{"applyTo": "Clock", "type": "singleton", "execute": ["view"]}`,
		`{"applyTo": "Clock.set", "type": "singletonMethod", "execute": ["file"]}`,
	))
	ask(t, p, []question{
		{"guest admits all", "", Execute, "ds.open", true},
		{"guest admits all", "boss", Execute, "ds.open", true},
		{"an empty list is not set", "", Execute, "ds.unset", false},
		{"an empty list is not set", "edit", Execute, "ds.unset", true},
		{"undeclared names admit nobody", "boss", Execute, "ds.typo", false},
		{"the way in is open", "", Execute, "ds.authentify", true},
		{"the datastore's rule reaches down", "view", Read, "Staff.name", true},
		{"the datastore's rule reaches down", "", Describe, "Staff", false},
		{"an attribute adds a condition", "view", Read, "Staff.pay", false},
		{"an attribute adds a condition", "file", Read, "Staff.pay", false},
		{"an attribute adds a condition", "edit", Read, "Staff.pay", true},
		{"each action stands alone", "edit", Update, "Staff.pay", false},
		{"each action stands alone", "boss", Update, "Staff.pay", true},
		{"update needs read", "", Update, "Staff", false},
		{"drop needs read", "", Drop, "Staff", false},
		{"create does not", "", Create, "Staff", true},
		{"the nearest rule replaces", "boss", Read, "Files", false},
		{"the nearest rule replaces", "file", Execute, "Files.list", true},
		{"the nearest rule replaces", "file", Execute, "Files.purge", false},
		{"the last entry wins, unmerged", "file", Drop, "Files", true},
		{"rules ignore case", "view", Read, "FILES", false},
		{"a singleton replaces ds", "view", Execute, "Clock.now", true},
		{"its function replaces it", "view", Execute, "Clock.set", false},
		{"its function replaces it", "file", Execute, "Clock.set", true},
	})
}

func TestRestrictedByDefault(t *testing.T) {
	p, _ := parse(t, `{"restrictedByDefault": true,`+withRules(
		`{"applyTo": "Staff", "type": "dataclass", "read": ["view"]}`,
		`{"applyTo": "Files.name", "type": "attribute", "read": ["view"]}`,
	)[1:])
	ask(t, p, []question{
		{"a rule opens", "view", Read, "Staff.name", true},
		{"only its own action", "boss", Update, "Staff", false},
		{"an attribute's rule opens no dataclass", "view", Read, "Files.name", false},
		{"no rule", "boss", Execute, "ds.report", false},
		{"the way in is open", "", Execute, "ds.authentify", true},
		{"the catalog stays open", "", Describe, "Staff", true},
	})
}

func TestExpand(t *testing.T) {
	p, warnings := parse(t, strings.ReplaceAll(withRules(
		`{"applyTo": "ds.report", "type": "method", "promote": ["edit"]}`,
		`{"applyTo": "Clock.set", "type": "singletonMethod", "promote": ["file"]}`,
	), ",", ",\r\n"))
	wantProblems(t, warnings)
	wantNames(t, p.Expand([]string{" BOSS", "view", "unknown", "guest"}, []string{"unknown"}), "View", "boss", "edit")
	wantNames(t, p.Expand([]string{"file"}, []string{"clerk"}), "View", "edit", "file")
	wantNames(t, p.Promoted(Resource{"ds", "report"}), "View", "edit")
	wantNames(t, p.Promoted(Resource{"Clock", "set"}), "file")
	wantNames(t, p.Promoted(Resource{"ds", "other"}))
	if declared, ok := p.Privilege("VIEW"); declared != "View" || !ok || !p.HasRole("CLERK") || p.HasRole("edit") || p.ForceLogin() {
		t.Errorf("got %q, %v from %+v", declared, ok, p)
	}
}

func TestDefault(t *testing.T) {
	p := Default()
	wantNames(t, p.Expand([]string{"VIP", " admin ", "", "vip"}, []string{"staff"}), "VIP", "admin")
	if !p.ForceLogin() || p.HasRole("staff") || !p.Allows(nil, Execute, Resource{"ds", "report"}) {
		t.Errorf("got %+v", p)
	}
}

func TestWarnings(t *testing.T) {
	p, warnings := parse(t, `{"privileges": [
		{"privilege": "early", "includes": ["late"]},
		{"privilege": "late"}, {"privilege": "Guest"},
		{"privilege": "LATE", "includes": ["early"]},
		{"privilege": "WebAdmin"}], "permissions": {"allowed": [
		{"applyTo": "Staff", "type": "dataclass", "read": ["erly"]},
		{"applyTo": "Staff", "type": "dataclass", "promote": ["late"]},
		{"applyTo": "ds.authentify", "type": "method", "execute": ["late"]}]}}`)
	wantProblems(t, warnings,
		`r:2: privilege "late" is not declared above`,
		`r:3: the guest privilege is built in`,
		`r:4: privilege "LATE" is declared twice`,
		`r:5: 4D reserves`,
		`r:6: privilege "erly" is not declared`,
		`r:6: read on Staff names no declared privilege, so it admits nobody`,
		`r:7: promote works only on a function`,
		`r:7: this rule for Staff replaces the one on line 6`,
		`r:8: anyone may call ds.authentify`,
	)
	wantNames(t, p.Expand([]string{"early"}, nil), "early")
	wantNames(t, p.Expand([]string{"late"}, nil), "late")
}

func TestDangling(t *testing.T) {
	p, _ := parse(t, withRules(
		`{"applyTo": "ds", "type": "datastore"}`,
		`{"applyTo": "Staff", "type": "dataclass"}`,
		`{"applyTo": "Staff.pya", "type": "attribute"}`,
		`{"applyTo": "Clock", "type": "singleton"}`,
		`{"applyTo": "ds.authentify", "type": "method"}`,
	))
	warnings := p.Dangling(func(kind Kind, r Resource) bool { return kind == Dataclass && r == Resource{Class: "Staff"} })
	wantProblems(t, warnings, "r:4: the project has no attribute Staff.pya", "r:5: the project has no singleton Clock")
}

func TestMistakesAreRefused(t *testing.T) {
	for _, c := range [][2]string{
		{"", "r:1: not valid JSON"},
		{"null", "r:1: the file must be an object"},
		{"{\n\"roles\": [],\n}", "r:3: not valid JSON: the comma before this } must go"},
		{"{\n// note\n}", "r:2: not valid JSON: JSON has no comments"},
		{"{\n\"forcelogin\": true}", `r:2: unknown key "forcelogin"`},
		{"{\n\"forceLogin\": \"true\"}", "r:2: forceLogin must be true or false"},
		{"{\n\"permissions\": []}", "r:2: permissions must be an object"},
		{"{\"roles\":[],\n\"roles\":[]}", `r:2: "roles" is given twice`},
		{withRules(`null`), "r:2: each item of allowed must be an object"},
		{withRules(`{"applyTo": "Staff", "read": ["view"]}`), "r:2: a rule needs both"},
		{withRules(`{"applyTo": "Staff", "type": "table"}`), `r:2: unknown type "table"`},
		{withRules(`{"applyTo": "Staff", "type": "dataclass", "delete": ["view"]}`), `r:2: unknown key "delete"`},
		{withRules(`{"applyTo": "Staff", "type": "dataclass", "read": "view"}`), "r:2: read must be a list"},
		{withRules(`{"applyTo": "Staff", "type": "dataclass", "read": null}`), "r:2: read must be a list"},
		{withRules(`{"applyTo": "Staff", "type": "dataclass", "read": [1]}`), "r:2: each item of read must be text"},
		{withRules(`{"applyTo": "Staff.pay", "type": "dataclass"}`), `r:2: applyTo "Staff.pay" does not fit`},
		{withRules(`{"applyTo": "Staff.*", "type": "attribute"}`), `r:2: applyTo "Staff.*" does not fit`},
		{withRules(`{"applyTo": "ds.Staff.fire", "type": "method"}`), `r:2: applyTo "ds.Staff.fire" does not fit`},
		{withRules(`{"applyTo": "Staff.pay", "type": "method", "read": ["boss"]}`), "r:2: a rule of type method cannot restrict read"},
		{withRules(`{"applyTo": "Staff.fire", "type": "attribute", "execute": ["boss"]}`), "r:2: a rule of type attribute cannot restrict execute"},
		{withRules(`{"applyTo": "ds.a", "type": "method"}`, `{"applyTo": "ds.A", "type": "method"}`), "r:3: ds.A differs only in case from ds.a on line 2"},
	} {
		if p, _, err := Parse("r", c[0]); p != nil || err == nil || !strings.HasPrefix(err.Error(), c[1]) {
			t.Errorf("got %v, want %q", err, c[1])
		}
	}
}
