package cluster

import (
	"bufio"
	"fmt"
	"io"
	"net"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/datadir"
)

const snapshotPiece = 1 << 20

// receiveSnapshot reads a leader's snapshot whole before Raft hears of it. The
// library would read it inside its loop, and could not vote while the sender is silent.
func (in *inbox) receiveSnapshot(req *raft.InstallSnapshotRequest, stream io.Reader) raft.RPCResponse {
	whole, err := readWhole(stream, req.Size)
	if err != nil {
		return raft.RPCResponse{Error: fmt.Errorf("receiving a snapshot: %w", err)}
	}
	// The library stores a snapshot before it reads it, and drops this node's own.
	content := bufio.NewReader(whole)
	header, _ := content.Peek(fsm.HeaderSize) // A shorter one fails when it is read.
	if err := fsm.CheckFormat(header); err != nil {
		in.fail(fmt.Errorf("refusing the leader's snapshot: %w", err))
		return raft.RPCResponse{Error: err}
	}
	if err := in.snapshotting.acquire(in.ctx); err != nil {
		return raft.RPCResponse{Error: err}
	}
	defer in.snapshotting.release()
	if err := in.turn.acquire(in.ctx); err != nil {
		return raft.RPCResponse{Error: err}
	}
	defer in.turn.release()
	return in.install(req, content)
}

// readWhole keeps the snapshot in memory, in pieces that are freed as Raft writes
// them to disk. They are gone before the ledger, which is larger, is built.
func readWhole(stream io.Reader, size int64) (io.Reader, error) {
	var pieces net.Buffers
	for left := size; left > 0; left -= snapshotPiece {
		piece := make([]byte, min(left, snapshotPiece))
		if _, err := io.ReadFull(stream, piece); err != nil {
			return nil, err
		}
		pieces = append(pieces, piece)
	}
	return &pieces, nil
}

func (in *inbox) install(req *raft.InstallSnapshotRequest, content io.Reader) raft.RPCResponse {
	// A snapshot may come late or twice. The library would take the ledger back in time for it.
	end := datadir.Position{Term: req.LastLogTerm, Index: req.LastLogIndex}
	if end.Index <= in.raft.AppliedIndex() || in.log.Holds(end) {
		term := in.raft.CurrentTerm()
		return raft.RPCResponse{Response: &raft.InstallSnapshotResponse{Term: term, Success: req.Term >= term}}
	}
	response := in.ask(raft.RPC{Command: req, Reader: content})
	if response.Error != nil {
		// The network is not to blame, and the log may be gone already.
		in.fail(fmt.Errorf("installing the leader's snapshot: %w", response.Error))
	}
	return response
}
