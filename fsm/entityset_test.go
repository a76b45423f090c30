package fsm

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func (h *harness) addSet(owner *Session, keys string) Command {
	set := EntitySet{Ref: SetRef{owner.ID, h.fresh()}, Class: "People", Timeout: time.Minute, Keys: []byte(keys)}
	return Command{ID: h.fresh(), AddSet: &AddSet{Set: set}}
}

// keepSet adds a small set, and returns its name.
func (h *harness) keepSet(owner *Session) SetRef {
	h.Helper()
	add := h.addSet(owner, "keys")
	h.want(OK, add)
	return add.AddSet.Set.Ref
}

func (h *harness) wantSet(ref SetRef, wanted bool) {
	h.Helper()
	_, found := h.EntitySet(ref)
	equal(h.TB, "the set is there", found, wanted)
	checkIndexes(h.TB, h.st)
}

// checkSets recounts the table of sets from the sets themselves.
func checkSets(t testing.TB, st *state) {
	table, total := st.sets, 0
	for _, set := range table.byRef.Items() {
		total += set.bytes()
		equal(t, "the set has a session", st.sessions.has(set.Ref.Session), true)
		equal(t, "set by stamp", holds(table.byStamp, datedSet{set.Stamp, set.Ref}), true)
		equal(t, "set by deadline", holds(table.byDeadline, datedSet{set.Deadline(), set.Ref}), true)
	}
	equal(t, "bytes of sets", table.bytes, total)
	equal(t, "stamps of sets", table.byStamp.Len(), table.byRef.Len())
	equal(t, "deadlines of sets", table.byDeadline.Len(), table.byRef.Len())
}

func TestSetsNeedFormat2(t *testing.T) {
	h := newHarness(t, 1)
	add := h.addSet(h.enter("ann"), "keys")
	for _, c := range []Command{add, {ExtendSet: &ExtendSet{}}, {TouchSet: &TouchSet{}}, {ReleaseSets: &ReleaseSets{}}} {
		equal(t, "format", c.Format(), Format2)
	}
	h.want(Invalid, add)
}

func TestSetsEndWithTheirSession(t *testing.T) {
	for way, end := range map[string]func(h *harness, s *Session, login Command){
		"logout":             func(h *harness, s *Session, _ Command) { h.want(OK, logout(s)) },
		"another user":       func(h *harness, s *Session, _ Command) { h.want(OK, h.login(cookie(s), "bob")) },
		"undo of its login":  func(h *harness, _ *Session, login Command) { h.want(OK, undoOf(login)) },
		"change of password": func(h *harness, _ *Session, _ Command) { h.want(OK, h.setPassword("ann")) },
		"restore": func(h *harness, _ *Session, _ Command) {
			upload := CommandID(h.fresh())
			h.want(OK, Command{Stage: &Stage{Upload: upload, Data: bytesOf(h.TB, h.Snapshot().ForBackup(true))}})
			h.want(OK, Command{Restore: &Restore{Upload: upload, Force: true}})
		},
	} {
		t.Run(way, func(t *testing.T) {
			h := newHarness(t, 2)
			h.raiseFormat()
			h.want(OK, h.setPassword("ann"))
			login := h.login(h.fresh(), "ann")
			s := h.want(OK, login).Session
			ref := h.keepSet(s)
			h.want(OK, h.login(cookie(s), "ann"))
			h.wantSet(ref, true)
			end(h, s, login)
			h.wantSet(ref, false)
		})
	}
}

func TestASessionKeepsItsNewestSets(t *testing.T) {
	h := newHarness(t, 2)
	h.raiseFormat()
	ann := h.enter("ann")
	ofBob := h.keepSet(h.enter("bob"))
	var refs []SetRef
	for range maxSessionSets + 1 {
		h.pass(time.Millisecond)
		refs = append(refs, h.keepSet(ann))
	}
	h.wantSet(refs[0], false)
	h.wantSet(refs[1], true)
	h.wantSet(ofBob, true)
}

func TestARetryDoesNotBringBackAReleasedSet(t *testing.T) {
	h := newHarness(t, 1)
	h.raiseFormat()
	add := h.addSet(h.enter("ann"), "keys")
	ref := add.AddSet.Set.Ref
	h.want(OK, add)
	h.want(OK, Command{ReleaseSets: &ReleaseSets{Session: ref.Session, IDs: []SetID{ref.ID}}})
	h.want(OK, add)
	h.wantSet(ref, false)
}

// setModel is the table as a plain list, with the set that was used last at its end.
type setModel struct {
	sets []EntitySet
	// evicted counts the sets that went for the session's limit, and for the cluster's.
	evicted [2]int
}

func (m *setModel) drop(match func(EntitySet) bool) { m.sets = slices.DeleteFunc(m.sets, match) }

// take removes a set and returns it, unless it is overdue.
func (m *setModel) take(ref SetRef, now Time) (EntitySet, bool) {
	i := slices.IndexFunc(m.sets, func(s EntitySet) bool { return s.Ref == ref })
	if i < 0 {
		return EntitySet{}, false
	}
	set := m.sets[i]
	m.sets = slices.Delete(m.sets, i, i+1)
	return set, !overdueInModel(set, now)
}

func overdueInModel(s EntitySet, now Time) bool {
	if s.Missing > 0 {
		return now.Sub(s.Stamp) >= time.Minute
	}
	return now.Sub(s.Stamp) >= s.Timeout*21/20
}

func (m *setModel) use(set EntitySet, now Time) {
	set.Stamp = now
	m.sets = append(m.sets, set)
}

// trim drops the first sets that match until those that match are within a limit.
func (m *setModel) trim(limit int, match func(EntitySet) bool) (dropped int) {
	for ; ; dropped++ {
		total := 0
		for _, s := range m.sets {
			if match(s) {
				total += 512 + len(s.Keys) + s.Missing
			}
		}
		if total <= limit {
			return dropped
		}
		first := slices.IndexFunc(m.sets, match)
		m.sets = slices.Delete(m.sets, first, first+1)
	}
}

// step sends one random command to both the ledger and the model.
func (m *setModel) step(h *harness, random *rand.Rand, sessions []*Session) {
	who := random.IntN(len(sessions))
	var known EntitySet
	if len(m.sets) > 0 {
		known = m.sets[random.IntN(len(m.sets))]
	}
	switch choice := random.IntN(40); {
	case choice < 20:
		add := h.addSet(sessions[who], fmt.Sprint(random.Int()))
		set := &add.AddSet.Set
		set.Timeout = time.Duration(1+random.IntN(90)) * time.Second
		// A set that only announces its megabytes takes their room, and costs the test nothing.
		set.Missing = []int{0, 2, 1 << 20, 3 << 20}[random.IntN(4)]
		set.Upload = h.fresh()
		h.want(OK, add)
		m.use(*set, h.now)
		m.evicted[0] += m.trim(8<<20, func(s EntitySet) bool { return s.Ref.Session == set.Ref.Session })
		m.evicted[1] += m.trim(64<<20, func(EntitySet) bool { return true })
	case choice < 33 && known.Missing > 2:
		h.want(NotFound, Command{ExtendSet: &ExtendSet{Ref: known.Ref, Upload: h.fresh(), Offset: len(known.Keys), Keys: []byte("x")}})
		m.drop(func(s EntitySet) bool { return s.Ref == known.Ref && overdueInModel(s, h.now) })
	case choice < 33:
		m.touchOrExtend(h, known)
	case choice < 35:
		h.want(OK, Command{ReleaseSets: &ReleaseSets{Session: sessions[who].ID, IDs: []SetID{known.Ref.ID}}})
		m.take(SetRef{sessions[who].ID, known.Ref.ID}, h.now)
	case choice < 36:
		ended := sessions[who]
		h.want(OK, logout(ended))
		h.want(NotFound, h.addSet(ended, "late"))
		m.drop(func(s EntitySet) bool { return s.Ref.Session == ended.ID })
		sessions[who] = h.enter(ended.Owner)
	default:
		h.tick()
		m.drop(func(s EntitySet) bool { return overdueInModel(s, h.now) })
	}
}

func (m *setModel) touchOrExtend(h *harness, known EntitySet) {
	command := Command{TouchSet: &TouchSet{Ref: known.Ref}}
	set, alive := m.take(known.Ref, h.now)
	if known.Missing > 0 {
		command = Command{ExtendSet: &ExtendSet{Ref: known.Ref, Upload: known.Upload, Offset: len(known.Keys), Keys: []byte("x")}}
		set.Keys = slices.Concat(set.Keys, []byte("x"))
		set.Missing--
	}
	if !alive {
		h.want(NotFound, command)
		return
	}
	h.want(OK, command)
	m.use(set, h.now)
}

func TestSetsFollowTheModel(t *testing.T) {
	var evicted [2]int
	for seed := range uint64(6) {
		h, random, model := newHarness(t, 20), rand.New(rand.NewPCG(seed, 0)), &setModel{}
		h.raiseFormat()
		sessions := make([]*Session, 20)
		for i := range sessions {
			sessions[i] = h.enter(fmt.Sprint("user", i))
		}
		var midway *Snapshot
		for step := range 500 {
			h.pass(time.Duration(1+random.IntN(600)) * time.Millisecond)
			model.step(h, random, sessions)
			checkSets(t, h.st)
			equal(t, fmt.Sprintf("sets at seed %d, step %d", seed, step), h.st.sets.byRef.Len(), len(model.sets))
			for _, wanted := range model.sets {
				got, found := h.EntitySet(wanted.Ref)
				equal(t, "found once it is whole", found, wanted.Missing == 0)
				equal(t, "as it was stored", !found || (bytes.Equal(got.Keys, wanted.Keys) && got.Stamp == wanted.Stamp), true)
			}
			if step == 250 {
				midway = h.Snapshot()
			}
		}
		follower := restored(t, midway)
		replay(t, follower, h.log)
		equal(t, "checksum of a replica", checksumOf(t, follower.Snapshot()), checksumOf(t, h.Snapshot()))
		evicted[0] += model.evicted[0]
		evicted[1] += model.evicted[1]
	}
	equal(t, "both limits were reached", evicted[0] > 0 && evicted[1] > 0, true)
}
