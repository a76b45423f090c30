package fsm

import (
	"strings"
	"testing"
	"time"
)

func TestSessionsArePaged(t *testing.T) {
	h := newHarness(t, 3)
	h.enter("ann")
	h.enter("anna")
	last := h.enter("ann")
	equal(t, "an empty page", len(h.Sessions(Search{User: "ann"}, SessionID{})), 0)
	first := h.Sessions(Search{User: "ann", Limit: 1}, SessionID{})
	equal(t, "first page", len(first), 1)
	rest := h.Sessions(Search{User: "ann", Limit: 9}, first[0].ID)
	equal(t, "second page", len(rest), 1)
	equal(t, "last session", rest[0].ID, last.ID)
}

func TestASearchFindsTextInAnyCaseButNotInStorage(t *testing.T) {
	h := newHarness(t, 9)
	ann := h.enter("Ann")
	h.want(OK, h.store(cookie(ann), `{"note":"secret"}`))
	for _, user := range []string{"Joanna", "Émile", "Жанна"} {
		h.pass(time.Second)
		h.enter(user)
	}
	for text, want := range map[string]string{
		"": "Жанна Émile Joanna Ann", "aNN": "Joanna Ann", "éM": "Émile", "жАН": "Жанна", "secret": "",
		strings.ToLower(ann.ID.String()): "Ann",
	} {
		var found []string
		for _, s := range h.Recent(Search{Text: text, Limit: 9}) {
			found = append(found, s.Owner)
		}
		equal(t, "found by "+text, strings.Join(found, " "), want)
	}
}
