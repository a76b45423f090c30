package fsm

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
)

// sample returns a ledger with every kind of record, made by commands of both formats.
func sample(t testing.TB) *harness {
	h := newHarness(t, 3)
	h.want(OK, h.setPassword("ann"))
	ann, guest, otp := h.enter("ann"), h.fresh(), h.fresh()
	h.want(OK, h.store(guest, "not UTF-8: \xff"))
	bob := h.keeping(guest, "bob")
	h.want(OK, bob)
	h.want(OK, Command{ID: h.fresh(), Update: &Update{Session: ann.ID, Undoable: true, OTP: &NewOTP{Hash: otp, Life: timeout}}})
	h.want(OK, Command{Redeem: &Redeem{OTP: otp, Token: h.fresh()}})
	h.want(OK, Command{Touch: &Touch{Session: ann.ID}})
	h.want(OK, undoOf(bob))
	h.want(OK, logout(h.enter("cy")))
	h.want(NotFound, Command{RemoveUser: &RemoveUser{Name: "cy"}})
	h.raiseFormat()
	h.want(OK, Command{Rehash: &Rehash{Name: "ann", Revision: h.User("ann").Revision, Password: Password{Hash: "stronger"}}})
	renewal, write := h.login(cookie(ann), "ann"), h.store(cookie(ann), "draft")
	renewal.Login.Privileges, write.Update.Undoable = []string{"admin"}, true
	h.propose(renewal, write)
	h.want(OK, undoOf(write))
	add := h.addSet(ann, "ke")
	add.AddSet.Set.Missing = 2
	ref := add.AddSet.Set.Ref
	h.want(OK, add)
	h.want(OK, Command{ExtendSet: &ExtendSet{Ref: ref, Offset: 2, Keys: []byte("ys")}})
	h.want(OK, Command{TouchSet: &TouchSet{Ref: ref}})
	h.want(OK, Command{ReleaseSets: &ReleaseSets{Session: ann.ID, IDs: []SetID{h.keepSet(ann).ID}}})
	addSamplePool(cadPool{h}, ann)
	h.tick()
	return h
}

// addSamplePool leaves a revoked holder, a line, an ended lease and a past hour.
func addSamplePool(h cadPool, person *Session) {
	h.setLimits(2, 2)
	h.propose(addCadKey("ann"), addCadKey("bob"), take("ann1", 1), renew("ann1"), take("bob1", 1), waitFor("ann2", 2))
	place := h.want(OK, visit(person)).Lease.Lease
	h.want(OK, Command{Stay: &Stay{Ref: place.Ref, Ticket: place.Ticket}})
	h.want(OK, Command{By: "ann", RemoveKey: &RemoveKey{Name: "bob"}})
	h.want(NotFound, Command{RevokeLease: &RevokeLease{Ref: inCad("cy1")}})
	h.want(Occupied, Command{RemovePool: &RemovePool{Name: "cad"}})
	h.want(OK, Command{Leave: &Leave{Ref: inCad("user:gone")}})
	h.commit(Entry{Term: 1, Time: h.now, Seen: h.now, Wall: time.Hour.Milliseconds(), Commands: []Command{release("ann1")}})
	h.wantPool("bob1 | ann2 ann")
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Fatalf("got error %v, want one that says %q", err, cause)
	}
}

func TestBadSnapshotsChangeNothing(t *testing.T) {
	good := bytesOf(t, sample(t).Snapshot())
	h := newHarness(t, 7)
	before := checksumOf(t, h.Snapshot())
	restore := func(data []byte) error { return h.Restore(bytes.NewReader(data)) }
	for i := range good {
		cause := "cut short"
		if i < len(magic) {
			cause = "not a Seatgate snapshot"
		}
		wantError(t, restore(good[:i]), cause)
		damaged := slices.Clone(good)
		damaged[i] ^= 0x10
		wantError(t, restore(damaged), "snapshot")
	}
	wantError(t, restore(append(slices.Clone(good), 0)), "follows its checksum")
	good[len(magic)+3] = byte(NewestFormat() + 1)
	wantError(t, restore(good), "upgrade")
	equal(t, "checksum", checksumOf(t, h.Snapshot()), before)
}

func TestBadEntriesAreRefused(t *testing.T) {
	for _, good := range sample(t).log {
		for i := range good {
			_, err := DecodeEntry(good[:i])
			wantError(t, err, "unreadable")
		}
	}
	type later struct {
		Unknown int `cbor:"0,keyasint"`
		Format  int `cbor:"1,keyasint"`
	}
	for cause, fields := range map[string]any{
		"upgrade":       later{Format: NewestFormat() + 1},
		"unknown field": later{Format: Format},
		"no format":     struct{}{},
		"past its own":  Entry{Format: Format, Commands: []Command{{RaiseFormat: &RaiseFormat{To: 9}}}},
	} {
		data, err := cbor.Marshal(fields)
		if err != nil {
			t.Fatal(err)
		}
		_, err = DecodeEntry(data)
		wantError(t, err, cause)
	}
}

func FuzzEntry(f *testing.F) {
	h := sample(f)
	for _, data := range h.log {
		f.Add(data)
	}
	start := h.Snapshot()
	f.Fuzz(func(t *testing.T, data []byte) {
		e, err := DecodeEntry(data)
		if err != nil {
			return
		}
		l := restored(t, start)
		l.Apply(start.Index()+1, e.Term, e)
		checkIndexes(t, l.st)
		equal(t, "checksum", checksumOf(t, restored(t, l.Snapshot()).Snapshot()), checksumOf(t, l.Snapshot()))
	})
}

// FuzzSnapshot signs what it is given, so that the checksum hides nothing.
func FuzzSnapshot(f *testing.F) {
	h := sample(f)
	good := bytesOf(f, h.Snapshot())
	f.Add(good[:len(good)-sha256.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		sum := sha256.Sum256(body)
		l := New()
		if l.Restore(bytes.NewReader(slices.Concat(body, sum[:]))) != nil {
			return
		}
		equal(t, "checksum", checksumOf(t, restored(t, l.Snapshot()).Snapshot()), checksumOf(t, l.Snapshot()))
		l.st.Index = 0
		replay(t, l, h.log)
	})
}
