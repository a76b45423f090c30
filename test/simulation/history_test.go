package simulation

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
)

// history is what the clients saw, and the log that the nodes applied.
type history struct {
	began time.Time

	mu sync.Mutex
	// clock orders calls and returns, which virtual time often cannot tell apart.
	clock      uint64
	operations []operation // in order of return
	// unsent has the commands that their node said had certainly no effect.
	unsent    map[fsm.CommandID]bool
	committed map[uint64]*raft.Log
	// turns has the leases whose waiters were told of their grant.
	turns []string
}

// operation is a read or a write that succeeded.
type operation struct {
	host             string
	at               time.Duration
	called, returned uint64
	// A write has a command. A read has a cookie, and the index of the ledger that it looked at.
	command fsm.CommandID
	cookie  fsm.Hash
	index   uint64
	answer  answer
}

func (op operation) isRead() bool { return op.command == fsm.CommandID{} }

func (op operation) String() string {
	what := fmt.Sprintf("write %x", op.command[:4])
	if op.isRead() {
		what = fmt.Sprintf("read of %x at index %d", op.cookie[:4], op.index)
	}
	return fmt.Sprintf("the %s, called on %s at %.4fs", what, op.host, op.at.Seconds())
}

// answer is a result, with enough of its session or lease to tell it from any other.
type answer struct {
	code     fsm.Code
	acquired bool
	session  fsm.SessionID
	stamp    fsm.Time
	tokens   int
	storage  string
	ticket   uint64
	state    fsm.LeaseState
	position int
}

func answerOf(result fsm.Result) answer {
	a := answer{code: result.Code, acquired: result.Acquired, position: result.Lease.Position}
	if lease := result.Lease.Lease; lease != nil {
		a.ticket, a.state = lease.Ticket, lease.State
	}
	if s := result.Session; s != nil {
		a.session, a.stamp, a.tokens = s.ID, s.Stamp, len(s.Tokens)
		a.storage = strings.Clone(s.Storage[:min(len(s.Storage), 20)])
	}
	return a
}

func newHistory() *history {
	return &history{began: time.Now(), unsent: map[fsm.CommandID]bool{}, committed: map[uint64]*raft.Log{}}
}

func (h *history) begin(on *host) operation {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.clock++
	return operation{host: on.name, at: time.Since(h.began), called: h.clock}
}

func (h *history) endWrite(op operation, command fsm.CommandID, result fsm.Result) {
	op.command, op.answer = command, answerOf(result)
	h.end(op)
}

func (h *history) endRead(op operation, cookie fsm.Hash, index uint64, session *fsm.Session) {
	op.cookie, op.index, op.answer = cookie, index, answerOf(fsm.Result{Session: session})
	h.end(op)
}

func (h *history) end(op operation) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.clock++
	op.returned = h.clock
	h.operations = append(h.operations, op)
}

func (h *history) endUnsent(command fsm.CommandID) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.unsent[command] = true
}

func (h *history) noteTurn(lease string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.turns = append(h.turns, lease)
}

// noteCommitted records an entry that a node has applied. All nodes must agree on it.
func (h *history) noteCommitted(entry *raft.Log) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	known := h.committed[entry.Index]
	if known == nil {
		h.committed[entry.Index] = entry
	} else if known.Term != entry.Term || !bytes.Equal(known.Data, entry.Data) {
		return fmt.Errorf("at the applied index %d, one log has an entry of term %d and another has one of term %d", entry.Index, known.Term, entry.Term)
	}
	return nil
}

// bytesAfter returns the size of the committed entries after an index.
func (h *history) bytesAfter(index uint64) (bytes int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, entry := range h.committed {
		if entry.Index > index {
			bytes += int64(len(entry.Data))
		}
	}
	return bytes
}
