package fsm

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"testing"
	"time"
)

const (
	timeout = 10 * time.Minute
	// overdue is how long after its stamp a session may be ended.
	overdue = timeout + timeout/20
)

// harness drives a ledger as a leader would, through the log's encoding.
type harness struct {
	testing.TB
	*Ledger
	now      Time
	serial   uint64
	log      [][]byte
	released [Reasons]int
}

func newHarness(t testing.TB, limit int) *harness {
	h := &harness{TB: t, Ledger: New(), now: Time(time.Second)}
	h.want(OK, Command{SetPolicy: &SetPolicy{Founding: true, Limit: &limit}})
	return h
}

// fresh returns an id or hash that has not been used.
func (h *harness) fresh() (key [16]byte) {
	h.serial++
	binary.LittleEndian.PutUint64(key[:], h.serial)
	return key
}

func (h *harness) pass(d time.Duration) { h.now = h.now.Add(d) }

func (h *harness) commit(e Entry) Receipt {
	h.Helper()
	data, err := e.Encode()
	if err != nil {
		h.Fatal(err)
	}
	h.log = append(h.log, data)
	receipt := replay(h.TB, h.Ledger, h.log)
	for reason, n := range receipt.Released {
		h.released[reason] += n
	}
	return receipt
}

// replay applies the part of log that l lacks, and returns the last receipt.
func replay(t testing.TB, l *Ledger, log [][]byte) (last Receipt) {
	for i := l.Summary().Index; i < uint64(len(log)); i++ {
		e, err := DecodeEntry(log[i])
		if err != nil {
			t.Fatal(err)
		}
		last = l.Apply(i+1, 1, e)
	}
	return last
}

func (h *harness) propose(commands ...Command) Receipt {
	return h.commit(Entry{Term: 1, Time: h.now, Seen: h.now, Commands: commands})
}

func (h *harness) raiseFormat() {
	h.Helper()
	h.want(OK, Command{RaiseFormat: &RaiseFormat{To: NewestFormat()}})
}

func (h *harness) tick() Receipt { return h.propose() }

func (h *harness) want(code Code, c Command) Result {
	h.Helper()
	result := h.propose(c).Results[0]
	equal(h.TB, "code", result.Code, code)
	return result
}

func (h *harness) origin() Origin { return Origin{ID: h.fresh(), Timeout: timeout} }

// login is by a user who always gives the same credentials.
func (h *harness) login(from Hash, user string) Command {
	proof := StorageHash(user)
	return Command{ID: h.fresh(), Login: &Login{
		From: Token{Hash: from, Proof: proof}, Token: Token{Hash: h.fresh(), Proof: proof},
		Origin: h.origin(), Owner: user, UserName: user,
	}}
}

// keeping is a login with cookie rotation off.
func (h *harness) keeping(from Hash, user string) Command {
	c := h.login(from, user)
	c.Login.KeepCookie, c.Login.KeepGuestUntil = true, Time(24*time.Hour)
	return c
}

// enter logs a new visitor in and returns the session.
func (h *harness) enter(user string) *Session {
	h.Helper()
	return h.want(OK, h.login(h.fresh(), user)).Session
}

// store writes the storage of whoever has the cookie, as a guest if need be.
func (h *harness) store(token Hash, storage string) Command {
	var old string
	if s, _ := h.Lookup(token); s != nil && h.now < s.Deadline() {
		old = s.Storage
	}
	return Command{ID: h.fresh(), Update: &Update{
		Guest:   &NewGuest{Token: token, Origin: h.origin()},
		Storage: &StorageSwap{Old: StorageHash(old), New: storage},
	}}
}

func undoOf(commands ...Command) Command {
	var undo Undo
	for _, c := range commands {
		undo.Add(c)
	}
	return Command{Undo: &undo}
}

func logout(s *Session) Command { return Command{End: &End{Session: s.ID}} }

func (h *harness) setPassword(user string) Command {
	return Command{PutUser: &PutUser{Name: user, Password: &Password{Hash: fmt.Sprint("hash", h.fresh())}}}
}

func cookie(s *Session) Hash { return s.Tokens[0].Hash }

func (h *harness) wantUsed(n int) {
	h.Helper()
	equal(h.TB, "licenses used", h.Summary().Used, n)
	checkIndexes(h.TB, h.st)
}

func (h *harness) wantOpens(token Hash, id SessionID) *Session {
	h.Helper()
	s, _ := h.Lookup(token)
	if s == nil || s.ID != id {
		h.Fatalf("the token opens %+v, want session %s", s, id)
	}
	return s
}

func (h *harness) wantClosed(token Hash, want Fate) {
	h.Helper()
	if s, fate := h.Lookup(token); s != nil || fate != want {
		h.Fatalf("the token opens %+v with fate %d, want nothing and fate %d", s, fate, want)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	if got != want {
		t.Helper()
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func checksumOf(t testing.TB, s *Snapshot) Checksum {
	sum, err := s.Write(io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	return sum
}

func bytesOf(t testing.TB, s *Snapshot) []byte {
	var out bytes.Buffer
	if _, err := s.Write(&out); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func restored(t testing.TB, s *Snapshot) *Ledger {
	l := New()
	if err := l.Restore(bytes.NewReader(bytesOf(t, s))); err != nil {
		t.Fatal(err)
	}
	return l
}

func holds[T any](tree tree[T], item T) bool {
	_, ok := tree.Get(item)
	return ok
}

// checkIndexes recounts every index from the sessions themselves.
func checkIndexes(t testing.TB, st *state) {
	checkSets(t, st)
	checkPools(t, st)
	table := st.sessions
	var inState [Authenticated + 1]int
	var owners, tokens, otps int
	counted := holders{reserves: st.Policy.Reserves, byEntitlement: map[entitlement]int{}}
	for s := range table.all {
		inState[s.State]++
		counted.count(s, 1)
		equal(t, "as a command reads it", pack(table.read(s.ID)), pack(s))
		equal(t, "by deadline", holds(table.byDeadline, dated{s.Deadline(), s.ID}), true)
		equal(t, "by owner", holds(table.byOwner, owned{ownerSum(s.Owner), s.ID}), s.Owner != "")
		equal(t, "among the guests", holds(table.guests, dated{s.Created, s.ID}), s.State == Guest)
		if s.Owner != "" {
			owners++
		}
		equal(t, "has a token", len(s.Tokens) > 0, true)
		for _, token := range s.Tokens {
			tokens++
			equal(t, "by token", table.byToken[token.Hash], s.ID)
		}
		for _, otp := range s.OTPs {
			otps++
			equal(t, "by OTP", table.byOTP[otp.Hash], s.ID)
		}
	}
	equal(t, "sessions in each state", table.inState, inState)
	equal(t, "holders by reserve", table.holders.bySet, counted.bySet)
	equal(t, "holders by entitlement", maps.Equal(table.holders.byEntitlement, counted.byEntitlement), true)
	equal(t, "deadlines", table.byDeadline.Len(), table.byID.Len())
	equal(t, "owned sessions", table.byOwner.Len(), owners)
	equal(t, "guests", table.guests.Len(), inState[Guest])
	equal(t, "tokens", len(table.byToken), tokens)
	equal(t, "OTPs", len(table.byOTP), otps)
	equal(t, "outcomes", len(st.outcomes.facts.byKey), st.outcomes.facts.byUntil.Len())
	undoBytes := 0
	for _, f := range st.outcomes.facts.byUntil.Items() {
		bytes := f.Value.undoBytes()
		undoBytes += bytes
		equal(t, "among the undoable", holds(st.outcomes.undoable, undoable{bytes, f}), bytes > 0)
	}
	equal(t, "bytes kept for undos", st.outcomes.undoBytes, undoBytes)
	equal(t, "retired tokens", len(st.retired.byKey), st.retired.byUntil.Len())
}
