package simulation

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"syscall"
	"time"

	"github.com/hashicorp/raft"
)

type storedSnapshot struct {
	meta raft.SnapshotMeta
	data []byte
	// named is set once the snapshot's own folder has been synced.
	named bool
}

// latestSnapshot is zero if there is none.
func (d *disk) latestSnapshot() raft.SnapshotMeta {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.snapshots) == 0 {
		return raft.SnapshotMeta{}
	}
	return d.snapshots[0].meta
}

// snapshotStore keeps the latest two snapshots on a disk, as the library's does.
type snapshotStore struct{ disk *disk }

func (s snapshotStore) Create(version raft.SnapshotVersion, index, term uint64, members raft.Configuration, membersIndex uint64, _ raft.Transport) (raft.SnapshotSink, error) {
	meta := raft.SnapshotMeta{
		Version: version, ID: fmt.Sprintf("%d-%d-%d", term, index, time.Now().UnixNano()),
		Index: index, Term: term, Configuration: members, ConfigurationIndex: membersIndex,
	}
	return &snapshotSink{disk: s.disk, meta: meta}, nil
}

func (s snapshotStore) List() (metas []*raft.SnapshotMeta, _ error) {
	s.disk.mu.Lock()
	defer s.disk.mu.Unlock()
	for _, snapshot := range s.disk.snapshots {
		metas = append(metas, &snapshot.meta)
	}
	return metas, nil
}

// Open is called by a leader to send the snapshot, and by any other node to load it.
func (s snapshotStore) Open(id string) (*raft.SnapshotMeta, io.ReadCloser, error) {
	p, halfway := s.disk.process, loadingSnapshot
	if p.leads() {
		halfway = sendingSnapshot
	}
	s.disk.mu.Lock()
	defer s.disk.mu.Unlock()
	for _, snapshot := range s.disk.snapshots {
		if snapshot.meta.ID == id {
			half := len(snapshot.data) / 2
			content := io.MultiReader(bytes.NewReader(snapshot.data[:half]), milestone{p, halfway}, bytes.NewReader(snapshot.data[half:]))
			return &snapshot.meta, io.NopCloser(content), nil
		}
	}
	return nil, nil, fs.ErrNotExist
}

// milestone is an empty reader that tells its process when it is reached.
type milestone struct {
	process *process
	moment  moment
}

func (m milestone) Read([]byte) (int, error) {
	m.process.reach(m.moment)
	return 0, io.EOF
}

type snapshotSink struct {
	bytes.Buffer
	disk   *disk
	meta   raft.SnapshotMeta
	closed bool
}

func (s *snapshotSink) ID() string { return s.meta.ID }

func (s *snapshotSink) Cancel() error {
	s.closed = true
	return nil
}

func (s *snapshotSink) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	d := s.disk
	if d.process.diskFull.Load() {
		return syscall.ENOSPC
	}
	d.awaitSync()
	s.meta.Size = int64(s.Len())
	d.mu.Lock()
	d.snapshots = slices.Insert(d.snapshots, 0, storedSnapshot{meta: s.meta, data: s.Bytes()})
	slices.SortStableFunc(d.snapshots, func(a, b storedSnapshot) int {
		return cmp.Or(cmp.Compare(b.meta.Term, a.meta.Term), cmp.Compare(b.meta.Index, a.meta.Index))
	})
	d.snapshots = d.snapshots[:min(len(d.snapshots), 2)]
	d.mu.Unlock()
	d.process.reach(savingSnapshot)
	return nil
}
