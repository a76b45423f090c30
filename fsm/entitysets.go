package fsm

import (
	"cmp"
	"slices"
)

// setTable holds the entity sets, and keeps them within their limits.
type setTable struct {
	// byRef keeps a session's sets together.
	byRef      tree[EntitySet]
	byStamp    tree[datedSet]
	byDeadline tree[datedSet]
	bytes      int
}

type datedSet struct {
	at  Time
	ref SetRef
}

func compareRefs(a, b SetRef) int {
	if a.Session != b.Session {
		return compareKeys(a.Session, b.Session)
	}
	return compareKeys(a.ID, b.ID)
}

func byTimeThenRef(a, b datedSet) bool {
	return a.at < b.at || (a.at == b.at && compareRefs(a.ref, b.ref) < 0)
}

func newSetTable() *setTable {
	return &setTable{
		byRef:      newTree(func(a, b EntitySet) bool { return compareRefs(a.Ref, b.Ref) < 0 }),
		byStamp:    newTree(byTimeThenRef),
		byDeadline: newTree(byTimeThenRef),
	}
}

func (t *setTable) get(ref SetRef) (set EntitySet, found bool) {
	return t.byRef.Get(EntitySet{Ref: ref})
}

// of returns a session's sets in the order of byStamp.
func (t *setTable) of(session SessionID) []EntitySet {
	var sets []EntitySet
	t.byRef.Ascend(EntitySet{Ref: SetRef{Session: session}}, func(set EntitySet) bool {
		if set.Ref.Session != session {
			return false
		}
		sets = append(sets, set)
		return true
	})
	slices.SortStableFunc(sets, func(a, b EntitySet) int { return cmp.Compare(a.Stamp, b.Stamp) })
	return sets
}

// put stores a set in place of the one with its name, if there is one.
func (t *setTable) put(set EntitySet) {
	t.remove(set.Ref)
	t.byRef.Set(set)
	t.byStamp.Set(datedSet{set.Stamp, set.Ref})
	t.byDeadline.Set(datedSet{set.Deadline(), set.Ref})
	t.bytes += set.bytes()
}

func (t *setTable) remove(ref SetRef) {
	set, found := t.byRef.Delete(EntitySet{Ref: ref})
	if !found {
		return
	}
	t.byStamp.Delete(datedSet{set.Stamp, ref})
	t.byDeadline.Delete(datedSet{set.Deadline(), ref})
	t.bytes -= set.bytes()
}

func (t *setTable) removeAllOf(session SessionID) {
	for _, set := range t.of(session) {
		t.remove(set.Ref)
	}
}

// makeRoomFor removes the sets that have been unused for longest until one more fits.
func (t *setTable) makeRoomFor(added EntitySet) {
	own := t.of(added.Ref.Session)
	ownBytes := added.bytes()
	for _, set := range own {
		ownBytes += set.bytes()
	}
	for len(own) >= maxSessionSets || ownBytes > maxSessionSetBytes {
		t.remove(own[0].Ref)
		ownBytes -= own[0].bytes()
		own = own[1:]
	}
	for t.bytes+added.bytes() > maxClusterSetBytes {
		oldest, _ := t.byStamp.Min()
		t.remove(oldest.ref)
	}
}

// sweep removes up to limit overdue sets, and reports whether more are overdue.
func (t *setTable) sweep(now Time, limit int) (more bool) {
	for removed := 0; ; removed++ {
		first, ok := t.byDeadline.Min()
		if !ok || now < first.at {
			return false
		}
		if removed == limit {
			return true
		}
		t.remove(first.ref)
	}
}
