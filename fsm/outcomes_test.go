package fsm

import (
	"fmt"
	"strings"
	"testing"
)

type byteCounter int

func (n *byteCounter) Write(data []byte) (int, error) {
	*n += byteCounter(len(data))
	return len(data), nil
}

func (h *harness) snapshotSize() int {
	var size byteCounter
	_, err := h.Snapshot().Write(&size)
	equal(h.TB, "error", err, nil)
	return int(size)
}

var hoard = strings.Repeat("x", 60<<10)

// hookLogin logs in again on a session, with a hook that sets a privilege and writes the storage.
func (h *harness) hookLogin(s *Session, privilege, storage string) []Command {
	h.Helper()
	login, write := h.login(cookie(s), s.Owner), h.store(cookie(s), storage)
	login.Login.Privileges, write.Update.Undoable = []string{privilege}, true
	h.want(OK, login)
	h.want(OK, write)
	return []Command{login, write}
}

func TestLoginsDoNotMultiplyASessionsStorage(t *testing.T) {
	h := newHarness(t, 1)
	s := h.enter("ann")
	h.want(OK, h.store(cookie(s), hoard))
	var last []Command
	for i := range 1600 {
		last = h.hookLogin(s, fmt.Sprint("level", i), hoard)
	}
	before := h.snapshotSize()
	h.raiseFormat()
	raised := h.snapshotSize()
	t.Logf("the snapshot has %d bytes in format 1, and %d in format 2", before, raised)
	equal(t, "format 1 keeps whole records", before > 300<<20, true)
	equal(t, "format 2 keeps the changes", raised < 1<<20, true)

	h.want(OK, undoOf(last...))
	equal(t, "privilege after an undo across the raise", h.Session(s.ID).Privileges[0], "level1598")
	h.hookLogin(s, "again", hoard)
	equal(t, "a further login adds little", h.snapshotSize() < raised+1000, true)
}

func TestWhatUndosNeedIsBounded(t *testing.T) {
	h := newHarness(t, 2)
	h.raiseFormat()
	modest, hoarder := h.enter("ann"), h.enter("bob")
	modestLogin := h.hookLogin(modest, "admin", "draft")
	h.want(OK, h.store(cookie(hoarder), hoard))
	var logins [][]Command
	for i := range 400 {
		h.pass(1)
		logins = append(logins, h.hookLogin(hoarder, "staff", fmt.Sprint(hoard, i)))
	}
	t.Logf("the snapshot has %d bytes", h.snapshotSize())
	equal(t, "within the bound", h.snapshotSize() < maxUndoBytes+1<<20, true)
	checkIndexes(t, h.st)
	replica := restored(t, h.Snapshot())

	h.want(OK, logins[0][1])
	equal(t, "storage after a retry of a trimmed command", h.Session(hoarder.ID).Storage == hoard+"399", true)
	h.want(OK, undoOf(logins[399]...))
	equal(t, "storage after the latest login is undone", h.Session(hoarder.ID).Storage == hoard+"398", true)
	h.want(OK, undoOf(modestLogin...))
	reverted := h.wantOpens(cookie(modest), modest.ID)
	equal(t, "what is left of the oldest, small login", len(reverted.Privileges)+len(reverted.Storage), 0)
	h.want(OK, undoOf(logins[0]...))
	equal(t, "a session that cannot be reverted", h.Session(hoarder.ID), nil)

	for range 5 {
		h.hookLogin(modest, "staff", fmt.Sprint(hoard, h.serial))
	}
	replay(t, replica, h.log)
	equal(t, "the replica", checksumOf(t, replica.Snapshot()), checksumOf(t, h.Snapshot()))
	h.pass(remembered)
	h.tick()
	equal(t, "bytes kept after a minute", h.st.outcomes.undoBytes, 0)
}

func TestReplacedSessionsCountTowardsTheBound(t *testing.T) {
	h := newHarness(t, 1)
	h.raiseFormat()
	for range 400 {
		guest := h.want(OK, h.store(h.fresh(), hoard)).Session
		s := h.want(OK, h.login(cookie(guest), "ann")).Session
		h.want(OK, logout(s))
	}
	equal(t, "within the bound", h.snapshotSize() < maxUndoBytes+1<<20, true)
}
