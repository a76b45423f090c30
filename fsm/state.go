package fsm

import (
	"time"

	"github.com/tidwall/btree"
)

const (
	// remembered is how long the ledger keeps a command's outcome, and what
	// became of a token that a login replaced.
	remembered = time.Minute
	// maxDelay is how far behind the ledger's time a proposal may be. A later
	// one might repeat a command whose outcome is forgotten, so it is void.
	// Nodes retry for much less than remembered minus maxDelay.
	maxDelay = remembered / 2

	// How much one tick may end and forget, so that it never stalls Apply.
	expiriesPerTick = 1000
	factsPerTick    = 4000

	// maxGuests bounds the guests that have stored something.
	maxGuests = 100_000
)

// state is the ledger without its lock.
type state struct {
	scalars
	sessions  *sessionTable
	users     *btree.BTreeG[*User]
	userNames *btree.BTreeG[foldedName]
	outcomes  memory[CommandID, outcome]
	retired   memory[Hash, retirement]
	spent     memory[Hash, struct{}]

	history history
	// pieces are those of the Upload. Snapshots share the list, so it is only appended to.
	pieces [][]byte

	released [Reasons]int // by the entry being applied
}

// scalars is the part of the state that is not a collection.
type scalars struct {
	// Index is that of the last log entry applied.
	Index uint64 `cbor:"1,keyasint,omitempty"`
	Now   Time   `cbor:"2,keyasint,omitempty"`
	Wall  int64  `cbor:"3,keyasint,omitempty"`
	// Founded is set by the first SetPolicy.
	Founded bool   `cbor:"4,keyasint,omitempty"`
	Policy  Policy `cbor:"5,keyasint"`
	Peak    int    `cbor:"6,keyasint,omitempty"`
	// Revision counts the password changes and removals in the directory.
	Revision uint64 `cbor:"7,keyasint,omitempty"`
	// Events is the Serial of the last one.
	Events uint64 `cbor:"8,keyasint,omitempty"`
	Hour   Hour   `cbor:"9,keyasint,omitzero"`
	Upload upload `cbor:"10,keyasint,omitzero"`
}

// outcome is what a command came to: enough to answer its retry, and to undo it.
type outcome struct {
	Code     Code      `cbor:"1,keyasint,omitempty"`
	Session  SessionID `cbor:"2,keyasint,omitzero"`
	Acquired bool      `cbor:"3,keyasint,omitempty"`
	// Token is the one that the command added to the session.
	Token Hash `cbor:"4,keyasint,omitzero"`
	// Before is the record that the command changed or replaced. After is the
	// record that it changed it to.
	Before   *Session `cbor:"5,keyasint,omitempty"`
	After    *Session `cbor:"6,keyasint,omitempty"`
	Revision uint64   `cbor:"7,keyasint,omitempty"`
}

// retirement says what became of a token that no longer opens a session.
type retirement struct {
	// Successor is the session made by the login that replaced the token, and
	// Proof is that login's likeness. Both are zero if it just ended.
	Successor SessionID `cbor:"1,keyasint,omitzero"`
	Proof     Hash      `cbor:"2,keyasint,omitzero"`
	// ReplacedUntil is when those two lapse. A kept cookie's end is remembered longer.
	ReplacedUntil Time `cbor:"3,keyasint,omitempty"`
}

// fate returns what the ledger remembers of a token that opens no session.
func (st *state) fate(token Hash) (retirement, Fate) {
	switch past, ok := st.retired.recall(token, st.Now); {
	case !ok:
		return retirement{}, Unknown
	case st.Now < past.ReplacedUntil:
		return past, Replaced
	}
	return retirement{}, Ended
}

func newState() *state {
	return &state{
		sessions:  newSessionTable(),
		history:   newHistory(),
		users:     newTree(func(a, b *User) bool { return a.Name < b.Name }),
		userNames: newNameIndex(),
		outcomes:  newMemory[CommandID, outcome](),
		retired:   newMemory[Hash, retirement](),
		spent:     newMemory[Hash, struct{}](),
	}
}

func (st *state) apply(index, term uint64, e Entry) Receipt {
	st.Index = index
	// A clock reading from another term was overtaken by that term's leader.
	if e.Term != term {
		return Receipt{Time: st.Now, Void: true}
	}
	st.Now = max(st.Now, e.Time)
	st.Wall = e.Wall
	st.released = [Reasons]int{}
	st.turnHour()

	receipt := Receipt{Time: st.Now}
	switch {
	case len(e.Commands) == 0:
		receipt.Backlog = st.tick()
	case st.Now.Sub(e.Seen) > maxDelay:
		receipt.Void = true
	default:
		receipt.Results = make([]Result, len(e.Commands))
		for i := range e.Commands {
			receipt.Results[i] = st.execute(&e.Commands[i])
		}
	}
	receipt.Released = st.released
	return receipt
}

// execute applies a command, unless an earlier attempt has been.
func (st *state) execute(c *Command) Result {
	op := c.operation()
	if op == nil {
		return Result{Code: Invalid}
	}
	out, repeated := st.outcomes.recall(c.ID, st.Now)
	if !repeated {
		out = op.apply(st)
		if c.ID != (CommandID{}) {
			st.outcomes.remember(c.ID, out, st.Now.Add(remembered))
		}
	}
	return Result{Code: out.Code, Session: st.sessions.get(out.Session), Acquired: out.Acquired}
}

func (st *state) tick() (backlog bool) {
	if st.Now >= st.Upload.Until {
		st.dropUpload()
	}
	sessions := st.expire(expiriesPerTick)
	outcomes := st.outcomes.sweep(st.Now, factsPerTick)
	retired := st.retired.sweep(st.Now, factsPerTick)
	spent := st.spent.sweep(st.Now, factsPerTick)
	return sessions || outcomes || retired || spent
}

// expire ends up to limit overdue sessions and reports whether more are overdue.
func (st *state) expire(limit int) (more bool) {
	for {
		s := st.sessions.overdue(st.Now)
		if s == nil {
			return false
		}
		if limit--; limit < 0 {
			return true
		}
		st.live(s)
	}
}

// live returns s, or nil if s is nil or overdue. It ends an overdue one, so that
// no command brings back what the next tick would have ended.
func (st *state) live(s *Session) *Session {
	if s == nil {
		return nil
	}
	if deadline, reason := s.expiry(); st.Now >= deadline {
		st.end(s, reason)
		return nil
	}
	return s
}

// end removes a session for good and frees its license.
func (st *state) end(s *Session, reason Reason) {
	st.drop(s)
	st.release(s, reason)
}

// release accounts for the license of a session that has been removed.
func (st *state) release(s *Session, reason Reason) {
	if s.Licensed() {
		st.released[reason]++
		st.noteLicense(Released, s, reason.String())
	}
}

// drop removes a session and sees to it that its tokens never come back.
func (st *state) drop(s *Session) {
	st.sessions.remove(s)
	st.retireKeptCookie(s)
}

func (st *state) retireKeptCookie(s *Session) {
	if st.Now < s.KeptUntil {
		st.retired.remember(s.Tokens[0].Hash, retirement{}, s.KeptUntil)
	}
}
