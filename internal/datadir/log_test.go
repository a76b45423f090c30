package datadir

import (
	"fmt"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/test/rig"
)

// store appends entries of ten bytes.
func store(t *testing.T, log raft.LogStore, term, from, to uint64) {
	t.Helper()
	var entries []*raft.Log
	for index := from; index <= to; index++ {
		entries = append(entries, &raft.Log{Term: term, Index: index, Data: make([]byte, 10)})
	}
	rig.Check(t, log.StoreLogs(entries))
}

func saveSnapshot(t *testing.T, snapshots raft.SnapshotStore, end Position) {
	t.Helper()
	_, transport := raft.NewInmemTransport("")
	sink, err := snapshots.Create(1, end.Index, end.Term, raft.Configuration{}, 1, transport)
	rig.Check(t, err)
	rig.Check(t, sink.Close())
}

// wantEntries looks at the entries that Raft can read, and at what the log says of them.
func wantEntries(t *testing.T, log *Log, want string, end Position) {
	t.Helper()
	var got []uint64
	for index := range uint64(12) {
		var entry raft.Log
		if log.GetLog(index, &entry) != nil {
			continue
		}
		got = append(got, index)
		if !log.Holds(Position{entry.Term, index}) || log.Holds(Position{entry.Term + 1, index}) {
			t.Errorf("the log is wrong about the term of entry %d", index)
		}
	}
	if fmt.Sprint(got) != want || log.End() != end {
		t.Errorf("the log has %v and ends at %v, want %s and %v", got, log.End(), want, end)
	}
}

func TestASnapshotDropsTheEntriesThatDoNotLeadUpToIt(t *testing.T) {
	for name, c := range map[string]struct {
		snapshot          Position
		want, wantAtStart string
		end               Position
	}{
		"the node's own":         {Position{1, 3}, "[1 2 3 4 5]", "[1 2 3 4 5]", Position{1, 5}},
		"one of another history": {Position{2, 3}, "[4 5]", "[]", Position{2, 3}},
		"one past the log's end": {Position{2, 9}, "[]", "[]", Position{2, 9}},
	} {
		t.Run(name, func(t *testing.T) {
			d := open(t, t.TempDir())
			store(t, d.Log(), 1, 1, 5)
			saveSnapshot(t, d.Snapshots(), c.snapshot)
			wantEntries(t, d.Log(), c.want, c.end)
		})
		t.Run(name+", found after a crash", func(t *testing.T) {
			d := open(t, t.TempDir())
			store(t, d.Log(), 1, 1, 5)
			saveSnapshot(t, d.snapshots, c.snapshot)
			wantEntries(t, reopen(t, d).Log(), c.wantAtStart, c.end)
		})
	}
}

func TestWhatLiesBeforeAGapGoes(t *testing.T) {
	d := open(t, t.TempDir())
	store(t, d.db, 1, 1, 3)
	store(t, d.db, 2, 7, 10)
	saveSnapshot(t, d.snapshots, Position{2, 9})
	wantEntries(t, reopen(t, d).Log(), "[7 8 9 10]", Position{2, 10})
}

func TestTheLogIsCutAtBothEnds(t *testing.T) {
	d := open(t, t.TempDir())
	log := d.Log()
	store(t, log, 1, 1, 9)
	rig.Check(t, log.DeleteRange(7, 9))
	store(t, log, 2, 7, 8)
	if got := log.OldestWithin(35); got != 6 {
		t.Errorf("the last 35 bytes begin at entry %d, want 6", got)
	}
	saveSnapshot(t, d.Snapshots(), Position{1, 4})
	rig.Check(t, log.TrimBefore(3))
	wantEntries(t, log, "[3 4 5 6 7 8]", Position{2, 8})
	rig.Check(t, log.TrimBefore(8)) // The snapshot does not reach that far.
	wantEntries(t, log, "[5 6 7 8]", Position{2, 8})
	wantEntries(t, reopen(t, d).Log(), "[5 6 7 8]", Position{2, 8})
}
