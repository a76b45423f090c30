package fsm

import (
	"strings"
	"testing"
)

func namesLike(l *Ledger, name string) string {
	var names []string
	for _, user := range l.UsersNamed(name) {
		names = append(names, user.Name)
	}
	return strings.Join(names, ",")
}

func TestUsersAreFoundWithoutCaseAndOuterSpaces(t *testing.T) {
	h := newHarness(t, 1)
	for _, name := range []string{"Éva", "Éva", "bo", "Bo", "Bob", "Νίκος", "gone"} {
		h.want(OK, h.setPassword(name))
	}
	h.want(OK, Command{RemoveUser: &RemoveUser{Name: "gone"}})
	for _, l := range []*Ledger{h.Ledger, restored(t, h.Snapshot())} {
		for name, want := range map[string]string{
			"éVA\u00a0": "Éva", "Eva": "", "bo": "bo", "Bo": "Bo", "BO": "Bo,bo", " bob": "Bob", "ΝΊΚΟΣ": "Νίκος", "Gone": "", "": "",
		} {
			equal(t, "the users named "+name, namesLike(l, name), want)
		}
	}
}
