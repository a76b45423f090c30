package cluster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/test/rig"
)

var rehash = fsm.Command{Rehash: &fsm.Rehash{Name: "nobody", Password: fsm.Password{Hash: "hash"}}}

func holding(name string) func(*Config) {
	return func(config *Config) {
		if config.Name == name {
			config.HoldFormat = fsm.Format
		}
	}
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Fatalf("got error %v, want one that says %q", err, cause)
	}
}

func (n *testNode) wantHeldBack(t *testing.T, reason string) {
	t.Helper()
	_, err := n.Propose(t.Context(), rehash)
	wantError(t, err, reason)
	var refusal *FormatError
	if !errors.As(err, &refusal) || len(refusal.HeldBackBy) != 1 {
		t.Fatalf("got %#v, want a FormatError that names one member", err)
	}
}

func TestANewClusterIsReadyInTheNewestFormat(t *testing.T) {
	nodes, _ := startCluster(t, 3)
	for _, n := range nodes {
		if got := n.Ledger().Format(); got != fsm.NewestFormat() {
			t.Errorf("%s is ready in format %d", n.config.Name, got)
		}
	}
}

func TestTheFormatRisesOnceEveryMemberAllowsIt(t *testing.T) {
	nodes, join := startCluster(t, 3, holding("n2"))
	nodes[0].wantHeldBack(t, "n2 runs with --hold-format 1")
	_, err := nodes[0].ask(nodes[0].leader.Load(), &request{Propose: &fsm.Entry{Commands: []fsm.Command{rehash}}})
	wantError(t, err, "needs ledger format 2")

	nodes[2].stop()
	nodes[0].wantHeldBack(t, "n2 does not answer")

	rig.Eventually(t, startNode(t, "n2", nodes[2].dir, listen(), join, 3).Ready)
	result, err := nodes[0].Propose(t.Context(), rehash)
	if err != nil || result.Code != fsm.NotFound {
		t.Fatalf("a command of format 2: %v, code %d", err, result.Code)
	}
}

func TestANonVoterHoldsTheFormatBack(t *testing.T) {
	nodes, _ := startCluster(t, 1, holding("n0"))
	rig.Check(t, nodes[0].consensus.Load().AddNonvoter("learner/1", "127.0.0.1:0", 0, callTimeout).Error())
	nodes[0].stop()
	n := startNode(t, "n0", nodes[0].dir, listen(), nil, 0)
	rig.Eventually(t, n.Ready)
	n.raiseFormat(must(n.currentLeaderTerm()))
	n.wantHeldBack(t, "learner does not answer")
}

func TestNoOlderNodeJoinsWhileARaiseMayYetCommit(t *testing.T) {
	nodes, _ := startCluster(t, 1, holding("n0"))
	n, older := nodes[0], &profile{Address: "older:1", Format: fsm.Format}
	rig.Check(t, n.changingMembers.acquire(t.Context()))
	defer n.changingMembers.release()
	rig.Check(t, n.checkJoiner(older))
	must(n.currentLeaderTerm()).proposedFormat = fsm.Format2
	wantError(t, n.checkJoiner(older), "older:1 reads only format 1")
}

func TestANewerSnapshotIsRefusedBeforeItIsStored(t *testing.T) {
	nodes, _ := startCluster(t, 1)
	n := nodes[0]
	var file bytes.Buffer
	must(n.Ledger().Snapshot().Write(&file))
	file.Bytes()[fsm.HeaderSize-1]++
	req := &raft.InstallSnapshotRequest{
		RPCHeader: headerFrom(peer{"newer/1", "newer:1"}), SnapshotVersion: raft.SnapshotVersionMax,
		Term: 9, LastLogTerm: 9, LastLogIndex: 99, Size: int64(file.Len()),
		Configuration: raft.EncodeConfiguration(raft.Configuration{Servers: n.servers()}),
	}
	wantError(t, n.inbox.receiveSnapshot(req, &file).Error, "upgrade it")
	wantError(t, n.Err(), fmt.Sprint("snapshot has format ", fsm.NewestFormat()+1))
	if stored := must(n.store.Snapshots().List()); len(stored) > 0 {
		t.Fatalf("the node has stored %+v", stored[0])
	}
}

func TestAnUnknownRequestIsRefusedInWords(t *testing.T) {
	nodes, _ := startCluster(t, 1)
	conn := must(nodes[0].network.dial(t.Context(), nodes[0].self(), false))
	defer conn.Close()
	body := must(cbor.Marshal(map[int]bool{99: true}))
	length := binary.BigEndian.AppendUint32(nil, uint32(len(body)))
	must(conn.Write(append(length, body...)))
	wantError(t, errors.New(must(readFrame[response](conn)).Error), "cannot read the request")
}
