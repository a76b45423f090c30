package fsm

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"

	"github.com/fxamacker/cbor/v2"
)

// A snapshot is a stream:
//
//	magic | format (4 bytes) | record... | 0 (4 bytes) | SHA-256 of all before
//
// A record is its length (4 bytes) and that much CBOR. Numbers are big-endian.
// Equal ledgers give equal bytes, so the checksum also compares replicas.

// maxRecord is far above any real record. It keeps a damaged length from being
// taken for an allocation.
const maxRecord = 64 << 20

// record holds exactly one of its fields.
type record struct {
	Scalars *scalars                  `cbor:"1,keyasint,omitempty"`
	Session *Session                  `cbor:"2,keyasint,omitempty"`
	User    *User                     `cbor:"3,keyasint,omitempty"`
	Outcome *fact[CommandID, outcome] `cbor:"4,keyasint,omitempty"`
	Retired *fact[Hash, retirement]   `cbor:"5,keyasint,omitempty"`
	Spent   *fact[Hash, struct{}]     `cbor:"6,keyasint,omitempty"`
	Event   *Event                    `cbor:"7,keyasint,omitempty"`
	Hour    *Hour                     `cbor:"8,keyasint,omitempty"`
	Piece   []byte                    `cbor:"9,keyasint,omitempty"`

	// These need format 2.
	Set      *EntitySet            `cbor:"10,keyasint,omitempty"`
	Pool     *Pool                 `cbor:"11,keyasint,omitempty"`
	Lease    *Lease                `cbor:"12,keyasint,omitempty"`
	LeaseEnd *fact[Hash, LeaseEnd] `cbor:"13,keyasint,omitempty"`
	PoolHour *PoolHour             `cbor:"14,keyasint,omitempty"`
	Key      *Key                  `cbor:"15,keyasint,omitempty"`
}

// sessionRecord writes a record's Session without unpacking it.
type sessionRecord struct {
	Session packed `cbor:"2,keyasint"`
}

// Checksum identifies a ledger's whole content.
type Checksum [sha256.Size]byte

// Snapshot is the ledger frozen at one index.
type Snapshot struct {
	format   int
	scalars  scalars
	sessions tree[stored]
	sets     tree[EntitySet]
	pools    frozenPools
	keys     tree[*Key]
	users    tree[*User]
	outcomes tree[*fact[CommandID, outcome]]
	retired  tree[*fact[Hash, retirement]]
	spent    tree[*fact[Hash, struct{}]]
	history  history
	pieces   [][]byte
}

// Snapshot takes no time to speak of: the trees are copied on write.
func (l *Ledger) Snapshot() *Snapshot {
	l.mu.Lock()
	defer l.mu.Unlock()
	return &Snapshot{
		format:   l.st.format,
		scalars:  l.st.scalars,
		sessions: l.st.sessions.byID.Copy(),
		sets:     l.st.sets.byRef.Copy(),
		pools:    l.st.pools.frozen(),
		keys:     l.st.keys.byName.Copy(),
		users:    l.st.users.Copy(),
		outcomes: l.st.outcomes.facts.byUntil.Copy(),
		retired:  l.st.retired.byUntil.Copy(),
		spent:    l.st.spent.byUntil.Copy(),
		history:  l.st.history.frozen(),
		pieces:   l.st.pieces,
	}
}

// Index is that of the last log entry in the snapshot.
func (s *Snapshot) Index() uint64 { return s.scalars.Index }

// Write streams the snapshot to w.
func (s *Snapshot) Write(w io.Writer) (Checksum, error) {
	sum := sha256.New()
	out := recordWriter{w: bufio.NewWriterSize(io.MultiWriter(w, sum), 64<<10)}
	out.raw(header(s.format))
	out.record(record{Scalars: &s.scalars})
	s.users.Scan(func(u *User) bool { return out.record(record{User: u}) })
	s.sessions.Scan(func(s stored) bool { return out.encode(&sessionRecord{s.packed}) })
	s.sets.Scan(func(set EntitySet) bool { return out.record(record{Set: &set}) })
	s.pools.write(&out)
	s.keys.Scan(func(key *Key) bool { return out.record(record{Key: key}) })
	s.outcomes.Scan(func(f *fact[CommandID, outcome]) bool { return out.record(record{Outcome: f}) })
	s.retired.Scan(func(f *fact[Hash, retirement]) bool { return out.record(record{Retired: f}) })
	s.spent.Scan(func(f *fact[Hash, struct{}]) bool { return out.record(record{Spent: f}) })
	for _, book := range s.history.books {
		book.Scan(func(e *Event) bool { return out.record(record{Event: e}) })
	}
	s.history.hours.Scan(func(h Hour) bool { return out.record(record{Hour: &h}) })
	for _, piece := range s.pieces {
		out.record(record{Piece: piece})
	}
	out.number(0)
	if err := errors.Join(out.err, out.w.Flush()); err != nil {
		return Checksum{}, err
	}
	checksum := Checksum(sum.Sum(nil))
	_, err := w.Write(checksum[:])
	return checksum, err
}

// recordWriter keeps its first error and writes nothing after it.
type recordWriter struct {
	w       *bufio.Writer
	scratch bytes.Buffer
	err     error
}

func (o *recordWriter) raw(data []byte) {
	if o.err == nil {
		_, o.err = o.w.Write(data)
	}
}

func (o *recordWriter) number(n int) {
	o.raw(binary.BigEndian.AppendUint32(o.w.AvailableBuffer(), uint32(n)))
}

func (o *recordWriter) record(r record) (ok bool) { return o.encode(&r) }

func (o *recordWriter) encode(r any) (ok bool) {
	o.scratch.Reset()
	if o.err == nil {
		o.err = cbor.MarshalToBuffer(r, &o.scratch)
	}
	o.number(o.scratch.Len())
	o.raw(o.scratch.Bytes())
	return o.err == nil
}

// Restore replaces the ledger's content with a snapshot's. If the snapshot is
// cut, damaged or of a newer format, the ledger stays as it was.
func (l *Ledger) Restore(r io.Reader) error {
	st, err := readState(r, nil)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the snapshot is cut short")
	}
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.st = st
	return nil
}

// readState reads a snapshot. If now is set, it is the time of another ledger, and
// the sessions are moved to that ledger's clock.
func readState(r io.Reader, now *Time) (*state, error) {
	in := recordReader{r: bufio.NewReaderSize(r, 64<<10), sum: sha256.New()}
	format, err := in.header()
	if err != nil {
		return nil, err
	}
	st := newState()
	st.format = format
	for {
		data, err := in.record()
		if err != nil {
			return nil, err
		}
		if len(data) == 0 {
			return st, in.trailer()
		}
		var rec record
		err = Unmarshal(data, &rec)
		if err == nil {
			if now != nil && rec.Session != nil {
				rec.Session.shift(now.Sub(st.Now))
			}
			err = st.load(rec)
		}
		if err != nil {
			return nil, fmt.Errorf("the snapshot is damaged: %s", err.Error())
		}
	}
}

func (st *state) load(r record) error {
	switch {
	case r.Scalars != nil:
		st.scalars = *r.Scalars
		if !st.Policy.valid() {
			return errors.New("the policy is malformed")
		}
		st.sessions.holders.recount(st.Policy.Reserves)
	case r.User != nil:
		st.setUser(r.User)
	case r.Session != nil:
		if !r.Session.wellFormed() || !st.canStore(r.Session) {
			return fmt.Errorf("session %s is malformed or repeated", r.Session.ID)
		}
		st.sessions.put(r.Session)
	case r.Set != nil:
		if st.format < Format2 || !r.Set.wellFormed() || !st.sessions.has(r.Set.Ref.Session) {
			return fmt.Errorf("entity set %s is malformed or has no session", r.Set.Ref.ID)
		}
		st.sets.put(*r.Set)
	case r.Pool != nil:
		return st.loadPool(*r.Pool)
	case r.Lease != nil:
		return st.loadLease(r.Lease)
	case r.LeaseEnd != nil && r.LeaseEnd.Value <= LeaseRevoked:
		st.pools.ended.put(r.LeaseEnd)
	case r.PoolHour != nil:
		st.pools.hours.Set(*r.PoolHour)
	case r.Key != nil:
		return st.loadKey(r.Key)
	case r.Outcome != nil:
		if !r.Outcome.Value.wellFormed(st.format) {
			return errors.New("an outcome is malformed")
		}
		st.outcomes.put(r.Outcome)
	case r.Retired != nil:
		st.retired.put(r.Retired)
	case r.Spent != nil:
		st.spent.put(r.Spent)
	case r.Event != nil && r.Event.Kind <= Changed:
		st.history.books[r.Event.book()].Load(r.Event)
	case r.Hour != nil:
		st.history.hours.Load(*r.Hour)
	case len(r.Piece) > 0:
		st.pieces = append(st.pieces, r.Piece)
	default:
		return errors.New("a record is empty")
	}
	return nil
}

func (s *Session) wellFormed() bool { return s.State <= Authenticated && len(s.Tokens) > 0 }

type recordReader struct {
	r       *bufio.Reader
	sum     hash.Hash
	scratch []byte
}

// next returns n bytes, which are good until the next call.
func (in *recordReader) next(n int) ([]byte, error) {
	if cap(in.scratch) < n {
		in.scratch = make([]byte, n)
	}
	data := in.scratch[:n]
	_, err := io.ReadFull(in.r, data)
	in.sum.Write(data)
	return data, err
}

func (in *recordReader) number() (int, error) {
	data, err := in.next(4)
	return int(binary.BigEndian.Uint32(data)), err
}

func (in *recordReader) header() (format int, err error) {
	data, err := in.next(len(magic))
	if err != nil || string(data) != magic {
		return 0, errors.New("this is not a Seatgate snapshot")
	}
	format, err = in.number()
	if err != nil {
		return 0, err
	}
	return max(format, Format), checkReadable("snapshot", format)
}

func (in *recordReader) record() ([]byte, error) {
	size, err := in.number()
	if err != nil {
		return nil, err
	}
	if size > maxRecord {
		return nil, fmt.Errorf("the snapshot is damaged: a record claims %d bytes", size)
	}
	return in.next(size)
}

func (in *recordReader) trailer() error {
	want := in.sum.Sum(nil)
	got, err := in.next(len(want))
	if err != nil {
		return err
	}
	if !bytes.Equal(got, want) {
		return errors.New("the snapshot is damaged: its checksum does not match")
	}
	if _, err := in.r.ReadByte(); err == nil {
		return errors.New("the snapshot is damaged: something follows its checksum")
	}
	return nil
}
