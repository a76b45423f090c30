package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/internal/wait"
)

// joinRequest asks the leader for the next step towards being a voter at Address.
type joinRequest struct {
	ID      raft.ServerID      `cbor:"1,keyasint"`
	Address raft.ServerAddress `cbor:"2,keyasint"`
	// Returning nodes have been members. One that was removed must not slip back in.
	Returning bool `cbor:"3,keyasint,omitempty"`
	CaughtUp  bool `cbor:"4,keyasint,omitempty"`
}

var errRemoved = errors.New("this node is no longer a member of its cluster: empty its data directory to join again")

// stayEnrolled asks to be admitted whenever this node is not a voter at its own
// address, or hears from no leader. It returns when the node must stop.
func (c *Cluster) stayEnrolled() error {
	report := rate.Sometimes{Interval: 10 * time.Second}
	lastWell := time.Now()
	for wait.For(c.ctx, joinPause) {
		leader := c.leader.Load()
		if leader.id != "" && slices.Contains(c.voters(), c.self()) {
			if err := c.store.SetEnrolled(true); err != nil {
				return err
			}
			wait.For(leader.ctx, surveyInterval)
			lastWell = time.Now()
			continue
		}
		err := c.enroll()
		if errors.Is(err, errRemoved) {
			return err
		}
		if err != nil && time.Since(lastWell) > patience {
			report.Do(func() { c.log.Warn("this node is not serving", "reason", err) })
		}
	}
	return c.ctx.Err()
}

func (c *Cluster) enroll() error {
	leader, err := c.findLeader()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(c.ctx, probeTimeout)
	defer cancel()
	join := &joinRequest{ID: c.store.ID(), Address: c.self().address, Returning: c.store.Enrolled()}
	if c.leader.Load().id != "" {
		_, err := c.Read(ctx)
		join.CaughtUp = err == nil
	}
	res, err := c.network.call(c.ctx, leader, &request{Join: join})
	if err != nil {
		return err
	}
	if res.Removed {
		return errRemoved
	}
	return c.store.SetEnrolled(true)
}

// findLeader asks around, since a leader does not call on a node it does not know.
func (c *Cluster) findLeader() (peer, error) {
	if c.leader.Load().id == c.store.ID() {
		return peer{address: c.self().address}, nil
	}
	peers := append(c.seeds(), c.voters()...)
	if seeker := c.network.seeker.Load(); seeker != nil {
		peers = append(peers, peer{address: raft.ServerAddress(seeker.From)})
	}
	reason := errors.New("no node knows a leader: a majority of the voters must be running; if they are gone for good, run seatgate recover on a survivor")
	for i, a := range c.probe(c.ctx, peers...) {
		switch {
		case errors.Is(a.err, errWrongSecret):
			reason = fmt.Errorf("%s: %w", peers[i].address, a.err)
		case a.err != nil || a.Cluster == "":
		case a.Cluster != c.store.Cluster() && a.Leader != "" && c.consensus.Load().LastIndex() == 0:
			// This node has nothing yet, and the cluster that it waited for has been recovered.
			if err := c.store.SetEnrolled(false); err != nil {
				return peer{}, err
			}
			return peer{address: a.Leader}, c.store.Enter(a.Cluster)
		case a.Cluster != c.store.Cluster():
			reason = fmt.Errorf("%s is in another cluster than this node's data directory", a.Address)
		case a.Leader != "":
			return peer{address: a.Leader}, nil
		}
	}
	return peer{}, reason
}

// beginMembershipChange acquires changingMembers, and confirms that this node
// leads: a deposed leader's idea of the members must not send anybody away.
func (c *Cluster) beginMembershipChange(ctx context.Context) error {
	if err := c.changingMembers.acquire(ctx); err != nil {
		return err
	}
	_, err := c.confirmations.join(ctx)
	if err != nil {
		c.changingMembers.release()
	}
	return err
}

// admit runs on the leader. A new node first copies the log without a vote.
func (c *Cluster) admit(join joinRequest) (removed bool, err error) {
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	if err := c.beginMembershipChange(ctx); err != nil {
		return false, err
	}
	defer c.changingMembers.release()
	r := c.consensus.Load()
	member, known := findServer(c.servers(), join.ID)
	if !known && join.Returning {
		return true, nil
	}
	if known && member.Address == join.Address {
		if member.Suffrage == raft.Voter || !join.CaughtUp {
			return false, nil
		}
		if err := await(ctx, r.AddVoter(join.ID, join.Address, 0, callTimeout)); err != nil {
			return false, err
		}
		c.noteMembers(fmt.Sprintf("member %s joined", nameOf(join.ID)), "")
		return false, nil
	}
	joiner := c.probe(ctx, peer{join.ID, join.Address})[0]
	if joiner.err != nil {
		return false, fmt.Errorf("the leader cannot reach this node at %s (see --advertise): %w", join.Address, joiner.err)
	}
	if err := c.checkJoiner(joiner.profile); err != nil {
		return false, err
	}
	if err := c.displace(ctx, join); err != nil {
		return false, err
	}
	// For a known member this changes the address and keeps the vote.
	return false, await(ctx, r.AddNonvoter(join.ID, join.Address, 0, callTimeout))
}

// displace removes the member that had the joiner's name, if it no longer answers.
func (c *Cluster) displace(ctx context.Context, join joinRequest) error {
	for _, s := range c.servers() {
		switch {
		case s.ID == join.ID:
		case nameOf(s.ID) == nameOf(join.ID):
			namesake := c.probe(ctx, peerOf(s))[0]
			if namesake.err == nil {
				return fmt.Errorf("the node at %s is named %q already", s.Address, nameOf(s.ID))
			}
			c.log.Info("replacing a member that no longer answers", "member", nameOf(s.ID))
			if err := await(ctx, c.consensus.Load().RemoveServer(s.ID, 0, callTimeout)); err != nil {
				return err
			}
		case s.Address == join.Address && join.Returning:
			// Members have traded addresses. This one keeps its vote, and will ask for its new address itself.
			if err := await(ctx, c.consensus.Load().AddNonvoter(s.ID, "moved:"+raft.ServerAddress(s.ID), 0, callTimeout)); err != nil {
				return err
			}
		case s.Address == join.Address:
			return fmt.Errorf("%s is the address of member %q: start this node under that name to replace it", s.Address, nameOf(s.ID))
		}
	}
	return nil
}
