package roles

import (
	"slices"
	"strings"
	"testing"
)

func TestAllows(t *testing.T) {
	p, _, err := Parse("roles.json", `{
"privileges": [{"privilege": "View"}, {"privilege": "edit", "includes": ["view"]}],
"roles": [{"role": "Clerk", "privileges": ["EDIT"]}],
"permissions": {"allowed": [
 {"applyTo": "ds", "type": "datastore", "execute": ["edit"], "read": ["view"]},
 {"applyTo": "ds.open", "type": "method", "execute": ["guest"], "promote": ["view"]},
 {"applyTo": "ds.unset", "type": "method", "execute": []},
 {"applyTo": "ds.typo", "type": "method", "execute": ["edti"]},
 {"applyTo": "Staff.pay", "type": "attribute", "read": ["edit"]}]}}`)
	if err != nil {
		t.Fatal(err)
	}
	clerk, viewer := p.Expand(nil, []string{"clerk"}), p.Promoted(Resource{"ds", "open"})
	if !slices.Equal(clerk, []string{"View", "edit"}) {
		t.Errorf("a clerk holds %v", clerk)
	}
	for _, c := range []struct {
		held   []string
		action Action
		on     Resource
		want   bool
	}{
		{nil, Execute, Resource{"ds", "open"}, true},
		{nil, Execute, Resource{"ds", "unset"}, false},
		{clerk, Execute, Resource{"ds", "unset"}, true},
		{clerk, Execute, Resource{"ds", "typo"}, false},
		{viewer, Read, Resource{"Staff", "name"}, true},
		{viewer, Read, Resource{"Staff", "pay"}, false},
		{nil, Update, Resource{Class: "Staff"}, false},
	} {
		if p.Allows(c.held, c.action, c.on) != c.want {
			t.Errorf("%+v: got the opposite", c)
		}
	}
}

func TestParseErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "r:1: not valid JSON",
		"null":                          "r:1: expected an object",
		"{\n\"roles\": [],\n}":          "r:3: not valid JSON",
		"{\n\"forcelogin\": true}":      "r:2: unknown key",
		"{\n\"forceLogin\": \"true\"}":  "r:2: expected true or false",
		"{\"roles\":[],\n\"roles\":[]}": `r:2: "roles" is given twice`,
	} {
		if _, _, err := Parse("r", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
