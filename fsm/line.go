package fsm

import (
	"cmp"
	"sort"
)

// pool is a Pool with what is derived from its leases.
type pool struct {
	Pool
	used int
	// usedBy has the accounts that hold something.
	usedBy map[account]int
	line   line
	// changing is set from the first change in a command until the line has been served.
	changing bool
}

// line holds a pool's waiters. Finding the next one takes the same time however many are skipped.
type line struct {
	byTicket tree[*Lease]
	// byAccount has each account's waiters together, in order of arrival.
	byAccount tree[*Lease]
	// eligible has the ticket of each account's first waiter, unless PerUser holds that one back.
	eligible   tree[uint64]
	eligibleOf map[account]uint64
}

func newPool(stored Pool) *pool {
	return &pool{Pool: stored, usedBy: map[account]int{}, line: line{
		byTicket:   newTree(func(a, b *Lease) bool { return a.Ticket < b.Ticket }),
		byAccount:  newTree(byAccountThenTicket),
		eligible:   newTree(cmp.Less[uint64]),
		eligibleOf: map[account]uint64{},
	}}
}

func byAccountThenTicket(a, b *Lease) bool {
	first, second := a.account(), b.account()
	switch {
	case first.holder != second.holder:
		return first.holder < second.holder
	case first.name != second.name:
		return first.name < second.name
	}
	return a.Ticket < b.Ticket
}

// arrive puts a newcomer at the end of the line, and serves the line. So there is no
// way past it. One who is not served and will not wait is taken out again.
func (st *state) arrive(newcomer Lease, wait bool) Code {
	p := st.pools.byName[newcomer.Ref.Pool]
	st.beginChange(p)
	if !p.couldEverGrant(newcomer.Count) {
		st.denyLease(p, &newcomer, TooLarge)
		return TooLarge
	}
	st.Tickets++
	newcomer.Ticket = st.Tickets
	newcomer.Since = st.Now
	waiter := newcomer.renewed(st.Now)
	st.pools.addLease(p, waiter)
	st.serveLine(p)

	denial := Full
	switch lease := st.pools.lease(waiter.Ref); {
	case lease.State == Held:
		st.pools.replaceLease(lease, lease.renewed(st.Now)) // This owner is known to be there.
		return OK
	case wait && p.line.byTicket.Len() <= MaxWaiters:
		return OK
	case wait:
		denial = LineFull
	case p.isOverPerUser(waiter):
		denial = UserFull
	}
	st.denyLease(p, waiter, denial)
	return denial
}

// serveLine grants leases in order of arrival, for as long as the next one fits.
func (st *state) serveLine(p *pool) {
	for {
		next := p.line.next()
		switch {
		case next == nil:
			return
		case st.Now >= next.Deadline:
			st.endLease(next, LeaseExpired)
		case p.used+next.Count > p.Limit:
			return // Nobody passes, not even with a smaller count.
		default:
			st.grant(p, next)
		}
	}
}

func (st *state) grant(p *pool, waiter *Lease) {
	waited := st.Now.Sub(waiter.Since)
	st.pools.removeLease(p, waiter)
	st.pools.addLease(p, waiter.granted(st.Now))
	p.Hour.addGrant(waited)
	st.noteLease(Granted, waiter, "")
	st.leaseChanges = append(st.leaseChanges, LeaseChange{Lease: waiter, Kind: Granted, Waited: waited})
}

// next returns the first waiter whom PerUser does not hold back, or nil.
func (l *line) next() *Lease {
	ticket, ok := l.eligible.Min()
	if !ok {
		return nil
	}
	waiter, _ := l.byTicket.Get(&Lease{Ticket: ticket})
	return waiter
}

// position counts from 1.
func (l *line) position(waiter *Lease) int {
	return 1 + sort.Search(l.byTicket.Len(), func(i int) bool {
		other, _ := l.byTicket.GetAt(i)
		return other.Ticket >= waiter.Ticket
	})
}

func (l *line) firstOf(a account) (first *Lease) {
	start := &Lease{Holder: a.holder, Owner: a.name, Ref: LeaseRef{ID: a.name}}
	l.byAccount.Ascend(start, func(waiter *Lease) bool {
		if waiter.account() == a {
			first = waiter
		}
		return false
	})
	return first
}

func (p *pool) isOverPerUser(waiter *Lease) bool {
	return p.PerUser > 0 && p.usedBy[waiter.account()]+waiter.Count > p.PerUser
}

// reviewAccount brings line.eligible up to date for one account. While its first waiter
// is held back so are its later ones, or small requests could starve a large one.
func (p *pool) reviewAccount(a account) {
	l := &p.line
	if ticket, ok := l.eligibleOf[a]; ok {
		l.eligible.Delete(ticket)
		delete(l.eligibleOf, a)
	}
	first := l.firstOf(a)
	if first != nil && !p.isOverPerUser(first) {
		l.eligible.Set(first.Ticket)
		l.eligibleOf[a] = first.Ticket
	}
}

// index adds a lease to the line or to the counts.
func (p *pool) index(lease *Lease) {
	if lease.State == Waiting {
		p.line.byTicket.Set(lease)
		p.line.byAccount.Set(lease)
	} else {
		p.used += lease.Count
		p.usedBy[lease.account()] += lease.Count
	}
	p.reviewAccount(lease.account())
}

// unindex is the inverse of index.
func (p *pool) unindex(lease *Lease) {
	a := lease.account()
	if lease.State == Waiting {
		p.line.byTicket.Delete(lease)
		p.line.byAccount.Delete(lease)
	} else {
		p.used -= lease.Count
		p.usedBy[a] -= lease.Count
	}
	if p.usedBy[a] == 0 {
		delete(p.usedBy, a)
	}
	p.reviewAccount(a)
}
