package fsm

import (
	"cmp"
	"slices"
	"strings"
)

// SortKey is what sessions are put in order of.
type SortKey uint8

// ByDeadline is the quickest, since the ledger keeps an index in that order.
const (
	ByDeadline SortKey = iota
	ByStamp
	ByCreation
	ByUser
	ByAddress
)

// Order says how sessions are sorted, and how many of them come before the page.
type Order struct {
	By         SortKey
	Descending bool
	Offset     int
}

// Sorted returns one page of the sessions that match, and how many match in all.
// Like Sessions, it works on a frozen copy.
func (l *Ledger) Sorted(search Search, order Order) (page []*Session, matched int) {
	frozen := l.frozenSessions()
	if order.By == ByDeadline && search.User == "" && search.Text == "" {
		return frozen.pageByDeadline(search, order)
	}
	var ranks []rank
	for s := range search.among(frozen.byID.Scan) {
		ranks = append(ranks, order.By.rankOf(s))
	}
	slices.SortFunc(ranks, compareRanks)
	if order.Descending {
		slices.Reverse(ranks)
	}
	rest := ranks[min(order.Offset, len(ranks)):]
	for _, r := range rest[:min(search.Limit, len(rest))] {
		record, _ := frozen.byID.Get(stored{id: r.id})
		page = append(page, record.unpack())
	}
	return page, len(ranks)
}

// pageByDeadline reads no session that comes after the page.
func (f frozenSessions) pageByDeadline(search Search, order Order) (page []*Session, matched int) {
	matched = f.byID.Len()
	if search.Licensed {
		matched = f.licensed
	}
	index := f.byDeadline.Scan
	if order.Descending {
		index = f.byDeadline.Reverse
	}
	return pageOf(search.among(f.records(index)), order.Offset, search.Limit), matched
}

// rank is as much of a session as sorting needs, so that a sort does not hold them all unpacked.
type rank struct {
	text string
	time Time
	id   SessionID
}

func (key SortKey) rankOf(s *Session) rank {
	r := rank{id: s.ID}
	switch key {
	case ByDeadline:
		r.time = s.Deadline()
	case ByStamp:
		r.time = s.Stamp
	case ByCreation:
		r.time = s.Created
	case ByUser:
		r.text = strings.ToLower(cmp.Or(s.UserName, s.Owner))
	case ByAddress:
		r.text = s.Address
	}
	return r
}

func compareRanks(a, b rank) int {
	switch {
	case a.time != b.time:
		return cmp.Compare(a.time, b.time)
	case a.text != b.text:
		return strings.Compare(a.text, b.text)
	}
	return compareKeys(a.id, b.id)
}
