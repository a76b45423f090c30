package fsm

import "sync"

// Ledger is the state machine. One goroutine applies entries; any may read.
//
// A read sees what this replica has applied. Whether that is current is for the
// caller to establish.
type Ledger struct {
	mu sync.RWMutex
	st *state
}

// New returns an empty ledger, which grants no license until it has a policy.
func New() *Ledger { return &Ledger{st: newState()} }

// Apply applies the entry that the log holds at this index and term.
func (l *Ledger) Apply(index, term uint64, e Entry) Receipt {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.st.apply(index, term, e)
}

// Skip notes a log entry that holds nothing for the ledger.
func (l *Ledger) Skip(index uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.st.Index = index
}

// Summary is the ledger in figures.
type Summary struct {
	Index  uint64
	Now    Time
	Policy Policy
	// Used is the number of licenses held, and Peak the most there have been.
	Used, Peak int
	// Sessions counts the records in each State.
	Sessions [Authenticated + 1]int
	Users    int
	// Timed is set while anything waits for the clock.
	Timed bool
}

// Summary returns the current figures.
func (l *Ledger) Summary() Summary {
	l.mu.RLock()
	defer l.mu.RUnlock()
	st := l.st
	return Summary{
		Index: st.Index, Now: st.Now, Policy: st.Policy,
		Used: st.sessions.licensed(), Peak: st.Peak, Sessions: st.sessions.inState, Users: st.users.Len(),
		Timed: st.isTimed(),
	}
}

func (st *state) isTimed() bool {
	facts := len(st.outcomes.facts.byKey) + len(st.retired.byKey) + len(st.spent.byKey) + len(st.pools.ended.byKey)
	return st.sessions.byID.Len()+st.pools.byRef.Len()+facts+len(st.pieces) > 0
}

// Fate says what the ledger remembers of a token that opens no session.
type Fate uint8

const (
	// Unknown tokens were never used for a login, or long ago.
	Unknown Fate = iota
	// Replaced tokens gave way to another within the last minute.
	Replaced
	// Ended tokens are guest cookies that once opened a session.
	Ended
)

// Lookup returns the session that a token opens, or else the token's fate.
func (l *Ledger) Lookup(token Hash) (*Session, Fate) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	if s := l.st.sessions.read(l.st.sessions.byToken[token]); s != nil {
		return s, Unknown
	}
	_, fate := l.st.fate(token)
	return nil, fate
}

// Session returns the session with this id, or nil.
func (l *Ledger) Session(id SessionID) *Session {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.sessions.read(id)
}

// Shared returns the session with this alias, or nil.
func (l *Ledger) Shared(alias Hash) *Session {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.sessions.read(l.st.sessions.byAlias[alias])
}

// User returns the directory's entry for a name, or nil.
func (l *Ledger) User(name string) *User {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.user(name)
}

// Users returns the directory in order of name.
func (l *Ledger) Users() []*User {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.users.Items()
}
