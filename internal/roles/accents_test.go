package roles

import (
	"testing"

	"golang.org/x/text/unicode/norm"
)

func TestAccentsCountTheSameHoweverTheyAreComposed(t *testing.T) {
	p, _ := parse(t, norm.NFD.String(`{
		"privileges": [{"privilege": "gérer"}],
		"roles": [{"role": "employé", "privileges": ["gérer"]}],
		"permissions": {"allowed": [{"applyTo": "Société", "type": "dataclass", "read": ["gérer"]}]}
	}`))
	table := Resource{Class: "Société"}
	if p.Allows(nil, Read, table) {
		t.Error("the rule leaves its table open")
	}
	for _, held := range [][]string{p.Expand([]string{"gérer"}, nil), p.Expand(nil, []string{"employé"}), {"gérer"}} {
		if !p.Allows(held, Read, table) {
			t.Errorf("%q may not read the table", held)
		}
	}
}
