package cluster

import (
	"context"
	"fmt"
	"strings"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

// The format gate keeps every node from being sent what it cannot read.
//
//   - A command waits for its format to be in force (this file).
//   - The leader raises the format once every member reads the next (raise.go).
//   - From then on, a node that is too old cannot join, and gets no entry or snapshot (checkReader).

// Holdback is a member that keeps the cluster from a newer format.
type Holdback struct {
	Member string
	// Reason completes a sentence that begins with the member's name.
	Reason string
}

// FormatError refuses something that needs a newer format than the one in force. Nothing has changed.
type FormatError struct {
	Needed, InForce int
	HeldBackBy      []Holdback
}

func (e *FormatError) Error() string {
	reasons := make([]string, len(e.HeldBackBy))
	for i, h := range e.HeldBackBy {
		reasons[i] = h.Member + " " + h.Reason
	}
	return fmt.Sprintf("this needs ledger format %d, and the cluster stays at format %d while %s", e.Needed, e.InForce, strings.Join(reasons, " and "))
}

// RequireFormat returns nil once a format is in force, a [*FormatError] if members hold
// it back, or a [NotSentError] without a quorum. Propose calls it for every command.
//
// A refusal costs a call to each member. Work that is optional should look at
// [fsm.Ledger.Format] instead.
func (c *Cluster) RequireFormat(ctx context.Context, needed int) error {
	if needed <= fsm.Format || needed <= c.Ledger().Format() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		if _, err := c.Read(ctx); err != nil {
			return NotSentError{}
		}
		inForce := c.Ledger().Format()
		if needed <= inForce {
			return nil
		}
		behind := holdbacks(c.Status(ctx).Members, needed)
		if len(behind) > 0 && ctx.Err() == nil {
			return &FormatError{Needed: needed, InForce: inForce, HeldBackBy: behind}
		}
		wait.For(ctx, joinPause) // Nobody holds it back, so the leader is about to raise it.
	}
}

// holdbacks returns the members that keep a format from being put in force.
func holdbacks(members []Member, format int) []Holdback {
	var behind []Holdback
	for _, m := range members {
		if reason := m.obstacleTo(format); reason != "" {
			behind = append(behind, Holdback{Member: m.Name, Reason: reason})
		}
	}
	return behind
}

func (m Member) obstacleTo(format int) string {
	switch {
	case !m.answered():
		return "does not answer"
	case m.Format < format:
		return fmt.Sprintf("runs a version that reads only format %d", m.Format)
	case m.holdFormat != 0 && m.holdFormat < format:
		return fmt.Sprintf("runs with --hold-format %d", m.holdFormat)
	}
	return ""
}

// checkReader refuses a node that is too old for the format in force. The first
// release does not say in a greeting what it reads, which leaves reads at zero.
func checkReader(address string, reads, inForce int) error {
	reads = max(reads, fsm.Format)
	if reads < inForce {
		return fmt.Errorf("the cluster's ledger has format %d, and the Seatgate at %s reads only format %d: upgrade it", inForce, address, reads)
	}
	return nil
}
