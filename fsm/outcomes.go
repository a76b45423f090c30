package fsm

import (
	"cmp"
	"math/bits"
)

// maxUndoBytes bounds what all the outcomes together keep for undos, from format 2 on.
const maxUndoBytes = 16 << 20

// outcome is what a command came to: enough to answer its retry, and to undo it.
type outcome struct {
	Code     Code      `cbor:"1,keyasint,omitempty"`
	Session  SessionID `cbor:"2,keyasint,omitzero"`
	Acquired bool      `cbor:"3,keyasint,omitempty"`
	// Token is the one that the command added to the session.
	Token Hash `cbor:"4,keyasint,omitzero"`
	// Before alone is the session that a login replaced. With After, they are the
	// record before and after a command changed it.
	Before *Session `cbor:"5,keyasint,omitempty"`
	After  *Session `cbor:"6,keyasint,omitempty"`
	// Revision is the directory's when a login replaced a session.
	Revision uint64 `cbor:"7,keyasint,omitempty"`

	// Change takes the place of such a pair from format 2 on.
	Change *change `cbor:"8,keyasint,omitempty"`
	// ChangeForgotten is set once Change has been given up to stay within maxUndoBytes.
	ChangeForgotten bool `cbor:"9,keyasint,omitempty"`
}

// compact returns the outcome as format 2 keeps it.
func (o outcome) compact() outcome {
	if o.After != nil {
		o.Change = changeBetween(o.Before, o.After)
		o.Before, o.After = nil, nil
	}
	return o
}

// change returns what the command changed in an existing session, or nil.
func (o outcome) change() *change {
	if o.After == nil {
		return o.Change
	}
	c := changeBetween(o.Before, o.After)
	c.Rights = rightsSwap(o.Before, o.After) // Format 1 puts Cleared back even if the command left it alone.
	return c
}

func (o outcome) undoBytes() int {
	switch {
	case o.Change != nil:
		return o.Change.size()
	case o.Before != nil:
		return o.Before.size()
	}
	return 0
}

func (o outcome) wellFormed(format int) bool {
	switch {
	case o.Change != nil || o.ChangeForgotten:
		return format >= Format2 && o.Before == nil && o.After == nil && (o.Change == nil || o.Change.wellFormed())
	case o.After != nil:
		return o.Before != nil && o.Before.wellFormed() && o.After.wellFormed()
	}
	return o.Before == nil || o.Before.wellFormed()
}

// rememberOutcome keeps an outcome for a minute, in the form of the format in force.
func (st *state) rememberOutcome(id CommandID, out outcome) {
	remembering := &fact[CommandID, outcome]{Key: id, Until: st.Now.Add(remembered), Value: out}
	if st.format < Format2 {
		st.outcomes.put(remembering)
		return
	}
	remembering.Value = out.compact()
	st.outcomes.put(remembering)
	st.outcomes.trim()
}

// outcomeTable holds the outcomes of the last minute. It never forgets a verdict
// sooner, since a retry would then be applied twice. It may forget what an undo needs.
type outcomeTable struct {
	facts memory[CommandID, outcome]
	// undoable has the outcomes that keep bytes for an undo, in the order that trim takes them.
	undoable  tree[undoable]
	undoBytes int
}

type undoable struct {
	bytes int
	fact  *fact[CommandID, outcome]
}

// trimmedSooner puts large outcomes first, so that one hoarder cannot cost the others
// their undos. Among those of about one size, the oldest is the least likely to be undone.
func trimmedSooner(a, b undoable) bool {
	return cmp.Or(
		cmp.Compare(bits.Len(uint(b.bytes)), bits.Len(uint(a.bytes))),
		cmp.Compare(a.fact.Until, b.fact.Until),
		compareKeys(a.fact.Key, b.fact.Key),
	) < 0
}

func newOutcomeTable() *outcomeTable {
	t := &outcomeTable{facts: newMemory[CommandID, outcome](), undoable: newTree(trimmedSooner)}
	t.facts.onForget = t.unindex
	return t
}

func (t *outcomeTable) recall(id CommandID, now Time) (outcome, bool) { return t.facts.recall(id, now) }

func (t *outcomeTable) sweep(now Time, limit int) (more bool) { return t.facts.sweep(now, limit) }

func (t *outcomeTable) put(f *fact[CommandID, outcome]) {
	t.facts.put(f)
	if bytes := f.Value.undoBytes(); bytes > 0 {
		t.undoable.Set(undoable{bytes, f})
		t.undoBytes += bytes
	}
}

func (t *outcomeTable) unindex(f *fact[CommandID, outcome]) {
	if bytes := f.Value.undoBytes(); bytes > 0 {
		t.undoable.Delete(undoable{bytes, f})
		t.undoBytes -= bytes
	}
}

// trim forgets what undos would need until the rest is within maxUndoBytes.
func (t *outcomeTable) trim() {
	for t.undoBytes > maxUndoBytes {
		first, _ := t.undoable.Min()
		trimmed := *first.fact
		trimmed.Value.ChangeForgotten = trimmed.Value.Change != nil
		trimmed.Value.Before, trimmed.Value.After, trimmed.Value.Change = nil, nil, nil
		t.put(&trimmed)
	}
}

// compactAll brings the outcomes of format 1 into the form of format 2.
func (t *outcomeTable) compactAll() {
	for _, whole := range t.undoable.Items() {
		compacted := *whole.fact
		compacted.Value = compacted.Value.compact()
		t.put(&compacted)
	}
	t.trim()
}
