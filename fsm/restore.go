package fsm

import (
	"fmt"
	"time"
)

// Restore replaces the policy, the users, the sessions, the pools, the keys and the history with those
// of an uploaded snapshot. The clock, the format in force and the memory of recent
// commands and tokens stay, and all entity sets end. Unless forced, it is Occupied
// on a ledger that has a user, a pool or a key, or has granted a license.
type Restore struct {
	Upload CommandID `cbor:"1,keyasint"`
	Force  bool      `cbor:"2,keyasint,omitempty"`
}

func (c *Restore) apply(st *state) outcome {
	file := st.takeUpload(c.Upload)
	if file == nil {
		return outcome{Code: Conflict}
	}
	if !c.Force && (st.users.Len() > 0 || st.Peak > 0 || len(st.pools.byName) > 0 || len(st.keys.byHash) > 0) {
		return outcome{Code: Occupied}
	}
	if file.format > st.format {
		return outcome{Code: Invalid}
	}
	backup, err := readState(file.content, &st.Now)
	if err != nil {
		return outcome{Code: Invalid}
	}
	for s := range st.sessions.all {
		if backup.sessions.has(s.ID) {
			continue
		}
		st.retireKeptCookie(s)
		if s.Licensed() {
			st.released[ReasonRestored]++
		}
	}
	st.Policy, st.Peak, st.Hour, st.history = backup.Policy, backup.Peak, backup.Hour, backup.history
	st.Events = max(st.Events, backup.Events)
	st.sessions = backup.sessions
	st.sets = newSetTable()
	// A login that checked a password before the restore must not commit after it.
	st.Revision++
	st.userNames = backup.userNames
	st.users.Clear()
	backup.users.Scan(func(u *User) bool {
		u.Revision = st.Revision
		st.users.Load(u)
		return true
	})
	st.turnHour()
	st.notePeak()
	st.keys = backup.keys
	st.restorePools(backup)
	st.noteChange("", fmt.Sprintf("restored a backup with %d users and %d licenses in use", st.users.Len(), st.sessions.licensed()))
	return outcome{}
}

// shift moves the times of a record that is not stored yet.
func (s *Session) shift(by time.Duration) {
	s.Created, s.Stamp = s.Created.Add(by), s.Stamp.Add(by)
	deadlines := []*Time{&s.EndsAt, &s.UnusedUntil, &s.KeptUntil}
	for i := range s.OTPs {
		deadlines = append(deadlines, &s.OTPs[i].Until)
	}
	for _, deadline := range deadlines {
		if *deadline != 0 {
			*deadline = max(deadline.Add(by), 1)
		}
	}
}

// ForBackup leaves out what matters only to the running cluster, and the sessions and leases unless they are to be kept.
func (s *Snapshot) ForBackup(keepSessions bool) *Snapshot {
	empty := New().Snapshot()
	lean := *s
	lean.outcomes, lean.retired, lean.spent = empty.outcomes, empty.retired, empty.spent
	lean.sets = empty.sets
	lean.pools.ended = empty.pools.ended
	lean.pieces, lean.scalars.Upload = nil, upload{}
	if !keepSessions {
		lean.sessions = empty.sessions
		lean.pools.leases = empty.pools.leases
	}
	return &lean
}
