// Package fsm is the ledger: the sessions, the licenses they hold and the user
// directory, as a deterministic state machine.
//
// Every change is decided inside [Ledger.Apply]. The package has no clock, no
// randomness and no I/O of its own: time, ids and token hashes arrive in the
// entries, so nodes that apply the same entries hold the same ledger, byte for
// byte. Records are immutable. A change stores a new record, which is what lets
// readers keep theirs and lets a snapshot stream while Apply goes on.
//
// The CBOR field numbers in this package are a stored format. Add new ones;
// never reuse or renumber. Whatever is new belongs to the newest format, and must
// not be written or acted on before that is in force: see format.go.
package fsm
