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

func TestSessionsAreSortedAndCounted(t *testing.T) {
	h := newHarness(t, 9)
	bob := h.enter("bob")
	for _, user := range []string{"Cy", "ann", "Abby"} {
		h.pass(timeout / 10)
		h.enter(user)
	}
	h.pass(timeout / 10)
	h.want(OK, Command{Touch: &Touch{Session: bob.ID}})
	for _, test := range []struct {
		search  Search
		order   Order
		want    string
		matched int
	}{
		{Search{Limit: 9}, Order{By: ByUser}, "Abby ann bob Cy", 4},
		{Search{Limit: 2}, Order{By: ByUser, Descending: true, Offset: 1}, "bob ann", 4},
		{Search{Limit: 9}, Order{By: ByCreation}, "bob Cy ann Abby", 4},
		{Search{Limit: 9}, Order{By: ByStamp}, "Cy ann Abby bob", 4},
		{Search{Limit: 2, Licensed: true}, Order{By: ByDeadline, Offset: 1}, "ann Abby", 4},
		{Search{Limit: 2}, Order{By: ByDeadline, Descending: true}, "bob Abby", 4},
		{Search{Limit: 1, Text: "B"}, Order{By: ByDeadline}, "Abby", 2},
		{Search{Limit: 9}, Order{By: ByAddress, Offset: 5}, "", 4},
	} {
		page, matched := h.Sorted(test.search, test.order)
		var found []string
		for _, s := range page {
			found = append(found, s.Owner)
		}
		equal(t, "the page", strings.Join(found, " "), test.want)
		equal(t, "the count beside "+test.want, matched, test.matched)
	}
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
