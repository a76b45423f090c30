package fsm

import "time"

const (
	// remembered is how long the ledger keeps a command's outcome, and what
	// became of a token that a login replaced.
	remembered = time.Minute
	// maxDelay is how far behind the ledger's time a proposal may be. A later
	// one might repeat a command whose outcome is forgotten, so it is void.
	// Nodes retry for much less than remembered minus maxDelay.
	maxDelay = remembered / 2

	// maxGuests bounds the guests that have stored something.
	maxGuests = 100_000
)

// state is the ledger without its lock.
type state struct {
	scalars
	// format is the one in force. A snapshot has it in its header.
	format int

	sessions  *sessionTable
	sets      *setTable
	pools     *poolTable
	keys      *keyTable
	users     tree[*User]
	userNames tree[foldedName]
	outcomes  *outcomeTable
	retired   memory[Hash, retirement]
	spent     memory[Hash, struct{}]

	history history
	// pieces are those of the Upload. Snapshots share the list, so it is only appended to.
	pieces [][]byte

	// released and leaseChanges are those of the entry being applied, and by is the By of its current command.
	released     [Reasons]int
	leaseChanges []LeaseChange
	by           string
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
	// Tickets is the last Ticket of a lease.
	Tickets uint64 `cbor:"11,keyasint,omitempty"`
}

func newState() *state {
	return &state{
		format:    Format,
		sessions:  newSessionTable(),
		sets:      newSetTable(),
		pools:     newPoolTable(),
		keys:      newKeyTable(),
		history:   newHistory(),
		users:     newTree(func(a, b *User) bool { return a.Name < b.Name }),
		userNames: newNameIndex(),
		outcomes:  newOutcomeTable(),
		retired:   newMemory[Hash, retirement](),
		spent:     newMemory[Hash, struct{}](),
	}
}

func (st *state) apply(index, term uint64, e Entry) Receipt {
	st.Index = index
	// The entry was stamped in an earlier term than it was appended in, so its time is stale.
	if e.Term != term {
		return Receipt{Time: st.Now, Void: true}
	}
	st.Now = max(st.Now, e.Time)
	st.Wall = e.Wall
	st.released = [Reasons]int{}
	st.leaseChanges = nil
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
	receipt.LeaseChanges = st.leaseChanges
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
		st.by = c.By
		out = op.apply(st)
		st.by = ""
		st.serveLines()
		if c.ID != (CommandID{}) {
			st.rememberOutcome(c.ID, out)
		}
	}
	result := Result{Code: out.Code, Session: st.sessions.get(out.Session), Acquired: out.Acquired}
	if op, ok := op.(leaseOperation); ok {
		result.Lease = st.leaseStatus(op.leaseRef())
	}
	return result
}
