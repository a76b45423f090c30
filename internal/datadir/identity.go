package datadir

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
)

// format is the version of the data directory's layout.
const format = "1"

// A node's identity is kept in the same file as its log and votes, so that it
// cannot lose those and still come back under its old id.
const (
	keyFormat   = "seatgate/format"
	keyNode     = "seatgate/node"
	keyCluster  = "seatgate/cluster"
	keyEnrolled = "seatgate/enrolled"
	keyFormer   = "seatgate/former"
)

func (d *Dir) loadIdentity() error {
	var failure error
	get := func(key string) string {
		value, err := d.db.Get([]byte(key))
		if !errors.Is(err, raftboltdb.ErrKeyNotFound) {
			failure = errors.Join(failure, err)
		}
		return string(value)
	}
	stored := get(keyFormat)
	d.id = raft.ServerID(get(keyNode))
	d.cluster.Store(new(get(keyCluster)))
	d.enrolled = get(keyEnrolled) == "yes"
	d.former = strings.Fields(get(keyFormer))
	switch {
	case failure != nil:
		return failure
	case stored == "":
		return d.set(keyFormat, format)
	case stored != format:
		return fmt.Errorf("it has format %s and this Seatgate reads format %s: upgrade it", stored, format)
	}
	return nil
}

func (d *Dir) set(key, value string) error { return d.db.Set([]byte(key), []byte(value)) }

// ID returns the node's name, a slash and a random part.
func (d *Dir) ID() raft.ServerID { return d.id }

// NameOf returns the name in a node's id.
func NameOf(id raft.ServerID) string {
	return string(id)[:max(0, strings.LastIndexByte(string(id), '/'))]
}

// Identify gives an empty node its id, and holds any other to its name.
func (d *Dir) Identify(name string) error {
	if NameOf(d.id) == name {
		return nil
	}
	if d.Cluster() != "" {
		return fmt.Errorf("data directory %s belongs to node %q, not %q: pass that as --name", d.path, NameOf(d.id), name)
	}
	d.id = raft.ServerID(name + "/" + rand.Text()[:12])
	return d.set(keyNode, string(d.id))
}

// Cluster returns the id of the node's cluster. It is empty on an empty node.
func (d *Dir) Cluster() string { return *d.cluster.Load() }

// Former returns the clusters that the node was recovered from.
func (d *Dir) Former() []string { return d.former }

// Enrolled reports whether the node has been a member, with a vote or not.
func (d *Dir) Enrolled() bool { return d.enrolled }

// SetEnrolled stores what Enrolled reports.
func (d *Dir) SetEnrolled(enrolled bool) error {
	if enrolled == d.enrolled {
		return nil
	}
	value := "no"
	if enrolled {
		value = "yes"
	}
	if err := d.set(keyEnrolled, value); err != nil {
		return err
	}
	d.enrolled = enrolled
	return nil
}

// Found writes a new cluster's first log entry. The node counts as empty until
// the last write, so a crash in between does no harm.
func (d *Dir) Found(members raft.Configuration) error {
	if err := d.db.SetUint64([]byte(keyCurrentTerm), 1); err != nil {
		return err
	}
	first := &raft.Log{Index: 1, Term: 1, Type: raft.LogConfiguration, Data: raft.EncodeConfiguration(members)}
	if err := d.log.StoreLog(first); err != nil {
		return err
	}
	return d.Enter(rand.Text())
}

// Adopt makes an empty node part of a cluster that another node founded.
func (d *Dir) Adopt(cluster string) error {
	// An interrupted Found may have left its entry.
	if err := d.log.DeleteRange(1, 1); err != nil {
		return err
	}
	return d.Enter(cluster)
}

// Enter stores what Cluster returns.
func (d *Dir) Enter(cluster string) error {
	if err := d.set(keyCluster, cluster); err != nil {
		return err
	}
	d.cluster.Store(&cluster)
	return nil
}

// Secede moves the node to a cluster with a new id. The old id is saved first,
// since it is how the old members learn that they have been given up.
func (d *Dir) Secede() error {
	former := append(slices.Clone(d.former), d.Cluster())
	if err := d.set(keyFormer, strings.Join(former, " ")); err != nil {
		return err
	}
	d.former = former
	return d.Enter(rand.Text())
}
