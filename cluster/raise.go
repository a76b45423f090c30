package cluster

import (
	"context"
	"slices"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

// raiseInterval is how often the leader of a cluster that is held back asks the members again.
const raiseInterval = time.Second

// keepFormatCurrent raises the format whenever this node leads and the members allow
// it. It returns once the newest is in force.
func (c *Cluster) keepFormatCurrent() {
	for wait.For(c.ctx, raiseInterval) && c.Ledger().Format() < fsm.NewestFormat() {
		term, err := c.currentLeaderTerm()
		if err != nil {
			continue
		}
		// This first look takes no lock, so that a silent member delays no join or removal.
		if allowedFormat(c.Status(c.ctx).Members) > c.Ledger().Format() {
			c.raiseFormat(term)
		}
	}
}

// raiseFoundingFormat brings a new cluster to the newest format before it serves. A
// founder may take a moment to learn that the cluster exists, and to answer as a member.
func (c *Cluster) raiseFoundingFormat(term *leaderTerm) {
	ctx, cancel := context.WithTimeout(c.ctx, callTimeout)
	defer cancel()
	isSilent := func(m Member) bool { return !m.answered() }
	for ctx.Err() == nil && slices.ContainsFunc(c.Status(ctx).Members, isSilent) {
		wait.For(ctx, retryPause)
	}
	c.raiseFormat(term)
}

// raiseFormat puts in force the newest format that all the members allow. If it
// fails, keepFormatCurrent tries again.
//
// Nobody can join between the survey and the entry. This leader admits nobody while
// it holds the lock, and if another has led meanwhile, the entry is void for its term.
//
// A member can still be downgraded in that moment. It then stops at the entry or is
// refused, with its data intact, and serves again once it is upgraded.
func (c *Cluster) raiseFormat(term *leaderTerm) {
	if err := c.changingMembers.acquire(c.ctx); err != nil {
		return
	}
	defer c.changingMembers.release()
	format := allowedFormat(c.Status(c.ctx).Members)
	if format <= c.Ledger().Format() {
		return
	}
	term.proposedFormat = format
	raise := fsm.Command{RaiseFormat: &fsm.RaiseFormat{To: format}}
	receipt, err := c.commitIn(term, fsm.Entry{Seen: c.Now(), Commands: []fsm.Command{raise}})
	if err == nil && !receipt.Void {
		c.log.Info("raised the ledger's format; older versions can no longer join", "format", format)
	}
}

// allowedFormat returns the newest format that no member holds back.
func allowedFormat(members []Member) int {
	format := fsm.NewestFormat()
	for format > fsm.Format && len(holdbacks(members, format)) > 0 {
		format--
	}
	return format
}

// checkJoiner refuses a node that is too old for the format in force, or for one
// whose entry may yet commit. The caller holds changingMembers.
func (c *Cluster) checkJoiner(joiner *profile) error {
	term, err := c.currentLeaderTerm()
	if err != nil {
		return err
	}
	return checkReader(string(joiner.Address), joiner.Format, max(c.Ledger().Format(), term.proposedFormat))
}
