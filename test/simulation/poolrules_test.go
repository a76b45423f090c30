package simulation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

// Replaying the log shows that the nodes agree with the ledger's code, not that the code is
// right. So poolRules watches which leases there are after each command, and judges that by
// its own account of limits, arrivals and deadlines.

// poolStep is one command or tick, and the leases that it left.
type poolStep struct {
	// command is nil for a tick.
	command *fsm.Command
	code    fsm.Code
	now     fsm.Time
	// at is the real time of its entry. asked is when its client called, if that was answered.
	at, asked time.Duration
	leases    []fsm.LeaseStatus
}

// leaseLife is what the log says of one lease.
type leaseLife struct {
	id, owner      string
	count, arrival int
	state          fsm.LeaseState
	ttl            time.Duration
	// due is on the ledger's clock. promised is the real time that its client may count on.
	due      fsm.Time
	promised time.Duration
}

type poolRules struct {
	limit, arrivals int
	// live is in order of arrival.
	live    []*leaseLife
	known   map[string]*leaseLife
	endedAt map[string]fsm.Time
	granted map[string]bool
	// waits counts the grants to a waiter.
	waits int
}

func newPoolRules() *poolRules {
	return &poolRules{known: map[string]*leaseLife{}, endedAt: map[string]fsm.Time{}, granted: map[string]bool{}}
}

// renewed returns the id that the step has taken or renewed, if any.
func (s poolStep) renewed() string {
	switch {
	case s.command == nil || s.code != fsm.OK:
	case s.command.Acquire != nil:
		return s.command.Acquire.Ref.ID
	case s.command.Renew != nil:
		return s.command.Renew.Ref.ID
	}
	return ""
}

func (s poolStep) restores() bool {
	return s.command != nil && s.command.Restore != nil && s.code == fsm.OK
}

// mayEnd reports whether the command has the right to end a lease before its time.
func (s poolStep) mayEnd(l *leaseLife) bool {
	switch c := s.command; {
	case c == nil:
		return false
	case c.Release != nil:
		return c.Release.Ref.ID == l.id
	case c.RevokeLease != nil:
		return c.RevokeLease.Ref.ID == l.id && (c.RevokeLease.Force || l.state == fsm.Waiting)
	}
	return s.restores()
}

func (r *poolRules) judge(s poolStep) error {
	if err := errors.Join(r.noteEnds(s), r.noteArrivals(s)); err != nil {
		return err
	}
	if err := r.noteRenewal(s); err != nil {
		return err
	}
	grants, err := r.noteStates(s)
	if err != nil {
		return err
	}
	for _, grant := range grants {
		if err := r.checkGrant(grant); err != nil {
			return err
		}
	}
	return errors.Join(r.checkLine(s), r.checkOverdue(s))
}

// noteEnds checks that no lease ends early, and that no place is lost.
func (r *poolRules) noteEnds(s poolStep) error {
	for _, l := range slices.Clone(r.live) {
		if slices.ContainsFunc(s.leases, func(status fsm.LeaseStatus) bool { return status.Lease.Ref.ID == l.id }) {
			continue
		}
		early := max(l.due.Sub(s.now), l.promised-s.at-time.Millisecond) // An entry's time is in whole milliseconds.
		if early > 0 && !s.mayEnd(l) {
			return fmt.Errorf("the %s lease %s has ended %s early", l.state, l.id, early)
		}
		r.endedAt[l.id] = s.now
		r.live = slices.DeleteFunc(r.live, func(other *leaseLife) bool { return other == l })
	}
	return nil
}

func (r *poolRules) noteArrivals(s poolStep) error {
	for _, status := range s.leases {
		lease, id := status.Lease, status.Lease.Ref.ID
		switch endedAt, ended := r.endedAt[id]; {
		case slices.Contains(r.live, r.known[id]):
			continue
		case ended && s.now.Sub(endedAt) < time.Minute:
			return fmt.Errorf("the lease %s has been revived", id)
		case id == s.renewed() && s.command.Acquire != nil:
			r.arrivals++
			r.known[id] = &leaseLife{id: id, owner: lease.Owner, count: lease.Count, arrival: r.arrivals, due: s.now.Add(s.command.Acquire.TTL)}
		case !s.restores() || r.known[id] == nil:
			return fmt.Errorf("nobody has asked for the lease %s", id)
		}
		r.live = append(r.live, r.known[id])
	}
	slices.SortFunc(r.live, func(a, b *leaseLife) int { return cmp.Compare(a.arrival, b.arrival) })
	return nil
}

func (r *poolRules) noteRenewal(s poolStep) error {
	if s.renewed() == "" {
		return nil
	}
	l := r.known[s.renewed()]
	switch {
	case !slices.Contains(r.live, l):
		return fmt.Errorf("the lease %s was confirmed, but does not exist", s.renewed())
	case s.now >= l.due || l.state == fsm.Revoking:
		return fmt.Errorf("the lease %s has been revived by a late renewal", l.id)
	case s.command.Acquire != nil:
		l.ttl = s.command.Acquire.TTL
	}
	l.due = max(l.due, s.now.Add(l.ttl))
	if s.asked > 0 {
		l.promised = max(l.promised, s.asked+l.ttl)
	}
	return nil
}

// noteStates returns the leases that the step has granted.
func (r *poolRules) noteStates(s poolStep) (grants []*leaseLife, _ error) {
	for _, status := range s.leases {
		l, state := r.known[status.Lease.Ref.ID], status.Lease.State
		switch {
		case s.restores(): // It goes back to the backup's line, with the time that was left then.
			l.due, l.promised = status.Lease.Deadline, 0
		case state < l.state:
			return nil, fmt.Errorf("the %s lease %s has become %s", l.state, l.id, state)
		case l.state == fsm.Waiting && state != fsm.Waiting:
			if s.now >= l.due {
				return nil, fmt.Errorf("the place of %s has been revived by a grant", l.id)
			}
			l.due = s.now.Add(l.ttl)
			grants = append(grants, l)
			if l.id != s.renewed() {
				r.waits++
			}
		}
		l.state = state
		r.granted[l.id] = r.granted[l.id] || state != fsm.Waiting
	}
	return grants, nil
}

// used counts what an owner holds, or what all do for the empty name.
func (r *poolRules) used(owner string) (sum int) {
	for _, l := range r.live {
		if l.state != fsm.Waiting && (owner == "" || l.owner == owner) {
			sum += l.count
		}
	}
	return sum
}

func (r *poolRules) line() []*leaseLife {
	return slices.DeleteFunc(slices.Clone(r.live), func(l *leaseLife) bool { return l.state != fsm.Waiting })
}

// isSkipped reports whether perUser holds back the first waiter of this one's owner.
func (r *poolRules) isSkipped(waiter *leaseLife) bool {
	line := r.line()
	first := line[slices.IndexFunc(line, func(l *leaseLife) bool { return l.owner == waiter.owner })]
	return r.used(first.owner)+first.count > poolPerUser
}

func (r *poolRules) checkGrant(grant *leaseLife) error {
	if r.used("") > r.limit || r.used(grant.owner) > poolPerUser {
		return fmt.Errorf("the pool is oversold by %s: %d of %d are in use, %d by its owner", grant.id, r.used(""), r.limit, r.used(grant.owner))
	}
	for _, waiter := range r.line() {
		if waiter.arrival < grant.arrival && (waiter.owner == grant.owner || !r.isSkipped(waiter)) {
			return fmt.Errorf("%s has passed %s in the line", grant.id, waiter.id)
		}
	}
	return nil
}

func (r *poolRules) checkLine(s poolStep) error {
	line := r.line()
	for _, status := range s.leases {
		if want := 1 + slices.Index(line, r.known[status.Lease.Ref.ID]); status.Position != want {
			return fmt.Errorf("%s has position %d, but is number %d by its arrival", status.Lease.Ref.ID, status.Position, want)
		}
	}
	head := slices.IndexFunc(line, func(l *leaseLife) bool { return !r.isSkipped(l) })
	if head >= 0 && r.used("")+line[head].count <= r.limit {
		return fmt.Errorf("a license is idle while %s waits", line[head].id)
	}
	return nil
}

func (r *poolRules) checkOverdue(s poolStep) error {
	for _, l := range r.live {
		if s.command == nil && s.now >= l.due {
			return fmt.Errorf("a tick has left the lease %s, which is %s overdue", l.id, s.now.Sub(l.due))
		}
	}
	return nil
}

// poolWatch feeds poolRules from a ledger of its own, which takes the log one command at a time.
type poolWatch struct {
	rules  *poolRules
	ledger *fsm.Ledger
	began  time.Time
	// asked has when each acknowledged command was called.
	asked   map[fsm.CommandID]time.Duration
	applied map[fsm.CommandID]bool
}

func newPoolWatch(h *history) *poolWatch {
	w := &poolWatch{rules: newPoolRules(), ledger: fsm.New(), began: h.began, asked: map[fsm.CommandID]time.Duration{}, applied: map[fsm.CommandID]bool{}}
	for _, op := range h.operations {
		if !op.isRead() {
			w.asked[op.command] = op.at
		}
	}
	return w
}

func isAboutSessions(c fsm.Command) bool {
	return c.Login != nil || c.Touch != nil || c.Update != nil || c.End != nil || c.Undo != nil
}

// follow takes an entry, and the receipt that the whole ledger gave for it.
func (w *poolWatch) follow(entry fsm.Entry, receipt fsm.Receipt) error {
	if receipt.Void {
		return nil
	}
	step := poolStep{now: receipt.Time, at: time.UnixMilli(entry.Wall).Sub(w.began)}
	if len(entry.Commands) == 0 {
		return w.take(step)
	}
	for i, command := range entry.Commands {
		if isAboutSessions(command) || w.applied[command.ID] {
			continue
		}
		w.applied[command.ID] = command.ID != fsm.CommandID{}
		step.command, step.code, step.asked = &command, receipt.Results[i].Code, w.asked[command.ID]
		if err := w.take(step); err != nil {
			return err
		}
	}
	return nil
}

func (w *poolWatch) take(step poolStep) error {
	entry := fsm.Entry{Time: step.now, Seen: step.now}
	if step.command != nil {
		entry.Commands = []fsm.Command{*step.command}
	}
	results := w.ledger.Apply(w.ledger.Summary().Index+1, 0, entry).Results
	switch {
	case step.command == nil:
	case results[0].Code != step.code:
		return fmt.Errorf("a command has code %d in its entry, and %d by itself", step.code, results[0].Code)
	case step.command.SetPool != nil:
		w.rules.limit = *step.command.SetPool.Limit
	case step.restores():
		restored, _ := w.ledger.Pool(poolName)
		w.rules.limit = restored.Limit
	}
	step.leases = w.ledger.Leases(poolName, fsm.LeaseRef{}, math.MaxInt)
	return w.rules.judge(step)
}

// checkTurns makes sure that the log has granted each lease that a node told a waiter of.
func (w *poolWatch) checkTurns(turns []string) error {
	for _, id := range turns {
		if !w.rules.granted[id] {
			return fmt.Errorf("%s was told that its turn had come, but the log never grants it", id)
		}
	}
	return nil
}
