package fsm

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// poolTable holds the pools, their leases and every index over them.
type poolTable struct {
	byName     map[string]*pool
	byRef      tree[*Lease]
	byDeadline tree[*Lease]
	// ofPeople has each person's leases together.
	ofPeople tree[LeaseRef]
	// ended remembers programs' leases for a minute.
	ended memory[Hash, LeaseEnd]
	// hours lacks each pool's latest, which is in the Pool.
	hours tree[PoolHour]
	// changing has the pools whose lines must be served before the command ends.
	changing []*pool
}

func newPoolTable() *poolTable {
	return &poolTable{
		byName: map[string]*pool{},
		byRef:  newTree(func(a, b *Lease) bool { return a.Ref.less(b.Ref) }),
		byDeadline: newTree(func(a, b *Lease) bool {
			return a.Deadline < b.Deadline || (a.Deadline == b.Deadline && a.Ticket < b.Ticket)
		}),
		ofPeople: newTree(func(a, b LeaseRef) bool { return a.ID < b.ID || (a.ID == b.ID && a.Pool < b.Pool) }),
		ended:    newMemory[Hash, LeaseEnd](),
		hours:    newTree(earlierPoolHour),
	}
}

func (t *poolTable) add(stored Pool) *pool {
	p := newPool(stored)
	t.byName[p.Name] = p
	return p
}

// remove takes a pool without leases, and forgets its usage.
func (t *poolTable) remove(p *pool) {
	delete(t.byName, p.Name)
	for _, hour := range t.hours.Items() {
		if hour.Pool == p.Name {
			t.hours.Delete(hour)
		}
	}
}

func (t *poolTable) inOrder() []*pool {
	pools := make([]*pool, 0, len(t.byName))
	for _, name := range slices.Sorted(maps.Keys(t.byName)) {
		pools = append(pools, t.byName[name])
	}
	return pools
}

func (t *poolTable) lease(ref LeaseRef) *Lease {
	lease, _ := t.byRef.Get(&Lease{Ref: ref})
	return lease
}

func (t *poolTable) leasesOf(pool string) (leases []*Lease) {
	t.byRef.Ascend(&Lease{Ref: LeaseRef{Pool: pool}}, func(lease *Lease) bool {
		if lease.Ref.Pool != pool {
			return false
		}
		leases = append(leases, lease)
		return true
	})
	return leases
}

func (t *poolTable) leasesOfPerson(id string) (leases []*Lease) {
	t.ofPeople.Ascend(LeaseRef{ID: id}, func(ref LeaseRef) bool {
		if ref.ID != id {
			return false
		}
		leases = append(leases, t.lease(ref))
		return true
	})
	return leases
}

func (t *poolTable) addLease(p *pool, lease *Lease) {
	t.byRef.Set(lease)
	t.byDeadline.Set(lease)
	if lease.Holder == Person {
		t.ofPeople.Set(lease.Ref)
	}
	p.index(lease)
}

func (t *poolTable) removeLease(p *pool, lease *Lease) {
	t.byRef.Delete(lease)
	t.byDeadline.Delete(lease)
	t.ofPeople.Delete(lease.Ref)
	p.unindex(lease)
}

// replaceLease is for a change that leaves the counts and the order of the line as they are.
func (t *poolTable) replaceLease(current, next *Lease) {
	t.byRef.Set(next)
	t.byDeadline.Delete(current)
	t.byDeadline.Set(next)
	if next.State == Waiting {
		t.byName[next.Ref.Pool].index(next)
	}
}

// beginChange comes before anything that changes a pool's counts or its line.
func (st *state) beginChange(p *pool) {
	if !p.changing {
		p.changing = true
		st.pools.changing = append(st.pools.changing, p)
		st.turnPoolHour(p)
	}
}

// serveLines ends every command and every tick. So the entry that frees a license also grants it.
func (st *state) serveLines() {
	for _, p := range st.pools.changing {
		st.serveLine(p)
		p.noteLevels()
		p.changing = false
	}
	st.pools.changing = st.pools.changing[:0]
}

// expireLeases ends up to limit overdue leases, and reports whether more are overdue.
func (st *state) expireLeases(limit int) (more bool) {
	for ended := 0; ; ended++ {
		lease, ok := st.pools.byDeadline.Min()
		if !ok || st.Now < lease.Deadline {
			return false
		}
		if ended == limit {
			return true
		}
		st.endLease(lease, LeaseExpired)
	}
}

// restorePools replaces the pools with a backup's, whose clock is another.
func (st *state) restorePools(backup *state) {
	running := st.pools
	st.pools = newPoolTable()
	st.pools.ended = running.ended
	st.pools.hours = backup.pools.hours
	st.Tickets = max(st.Tickets, backup.Tickets)
	for _, p := range backup.pools.inOrder() {
		st.beginChange(st.pools.add(p.Pool))
	}
	for _, lease := range backup.pools.byRef.Items() {
		if _, ended := st.pools.ended.recall(lease.Ref.hash(), st.Now); !ended {
			restored := lease.shifted(st.Now.Sub(backup.Now))
			restored.catchUpWith(running.lease(lease.Ref))
			st.pools.addLease(st.pools.byName[lease.Ref.Pool], restored)
		}
	}
	for _, lease := range running.byRef.Items() {
		if st.pools.lease(lease.Ref) == nil {
			st.rememberEnd(lease, LeaseRevoked)
		}
	}
}

// frozenPools is the table in a snapshot.
type frozenPools struct {
	pools  []Pool
	leases tree[*Lease]
	ended  tree[*fact[Hash, LeaseEnd]]
	hours  tree[PoolHour]
}

func (t *poolTable) frozen() frozenPools {
	frozen := frozenPools{leases: t.byRef.Copy(), ended: t.ended.byUntil.Copy(), hours: t.hours.Copy()}
	for _, p := range t.inOrder() {
		frozen.pools = append(frozen.pools, p.Pool)
	}
	return frozen
}

func (f frozenPools) write(out *recordWriter) {
	for _, p := range f.pools {
		out.record(record{Pool: &p})
	}
	f.leases.Scan(func(lease *Lease) bool { return out.record(record{Lease: lease}) })
	f.ended.Scan(func(end *fact[Hash, LeaseEnd]) bool { return out.record(record{LeaseEnd: end}) })
	f.hours.Scan(func(hour PoolHour) bool { return out.record(record{PoolHour: &hour}) })
}

func (st *state) loadPool(stored Pool) error {
	if st.format < Format2 || !stored.wellFormed() || st.pools.byName[stored.Name] != nil {
		return fmt.Errorf("pool %q is malformed or repeated", stored.Name)
	}
	st.pools.add(stored)
	return nil
}

func (st *state) loadLease(lease *Lease) error {
	p := st.pools.byName[lease.Ref.Pool]
	if p == nil || !lease.wellFormed() || lease.Ticket > st.Tickets || st.pools.lease(lease.Ref) != nil {
		return fmt.Errorf("lease %q is malformed or repeated", lease.Ref.ID)
	}
	_, sameDeadline := st.pools.byDeadline.Get(lease)
	_, samePlace := p.line.byTicket.Get(lease)
	if sameDeadline || samePlace {
		return errors.New("two leases have one ticket")
	}
	st.pools.addLease(p, lease)
	return nil
}
