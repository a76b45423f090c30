package fsm

import "strings"

// holders counts the licensed sessions for the reserves.
type holders struct {
	reserves []Reserve
	bySet    holderCounts
	// byEntitlement lets new reserves be counted without reading every session.
	byEntitlement map[entitlement]int
}

// holderCounts counts sessions by the set of reserves that they could fill.
type holderCounts [1 << MaxReserves]int

// entitlement is a list of privileges as one value.
type entitlement string

const entitlementSeparator = "\x00"

func entitlementOf(s *Session) entitlement {
	return entitlement(strings.Join(s.entitlement(), entitlementSeparator))
}

// set has a bit for each reserve that an entitlement could fill.
func (h *holders) set(e entitlement) (set int) {
	for i, r := range h.reserves {
		for held := range strings.SplitSeq(string(e), entitlementSeparator) {
			if strings.EqualFold(held, r.Privilege) {
				set |= 1 << i
			}
		}
	}
	return set
}

func (h *holders) count(s *Session, change int) {
	if !s.Licensed() {
		return
	}
	e := entitlementOf(s)
	h.bySet[h.set(e)] += change
	h.byEntitlement[e] += change
	if h.byEntitlement[e] == 0 {
		delete(h.byEntitlement, e)
	}
}

func (h *holders) recount(reserves []Reserve) {
	h.reserves, h.bySet = reserves, holderCounts{}
	for e, sessions := range h.byEntitlement {
		h.bySet[h.set(e)] += sessions
	}
}

// owed returns how many reserved licenses nobody fills. A session fills only one,
// whatever its privileges, so by Hall's theorem that is the largest shortfall of
// any set of reserves.
func (c *holderCounts) owed(reserves []Reserve) (licenses int) {
	sets := 1 << len(reserves)
	for set := 1; set < sets; set++ {
		shortfall := 0
		for i, r := range reserves {
			shortfall += r.Licenses * (set >> i & 1)
		}
		for theirs, sessions := range c[:sets] {
			if theirs&set != 0 {
				shortfall -= sessions
			}
		}
		licenses = max(licenses, shortfall)
	}
	return licenses
}
