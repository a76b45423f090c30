package fsm

// PoolSummary is a pool in figures.
type PoolSummary struct {
	Name                                string
	Limit, PerUser, Used, Waiting, Peak int
	// HasRoom is set if a newcomer who asks for one license would get it.
	HasRoom bool
	// WaitingSince is when the head of the line arrived, if there is a line.
	WaitingSince Time
}

func (p *pool) summary() PoolSummary {
	summary := PoolSummary{Name: p.Name, Limit: p.Limit, PerUser: p.PerUser, Used: p.used, Waiting: p.line.byTicket.Len(), Peak: p.Peak}
	summary.HasRoom = p.used < p.Limit && p.line.next() == nil
	if head, ok := p.line.byTicket.Min(); ok {
		summary.WaitingSince = head.Since
	}
	return summary
}

// Pool returns a pool's figures, if there is such a pool.
func (l *Ledger) Pool(name string) (summary PoolSummary, exists bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	p := l.st.pools.byName[name]
	if p == nil {
		return PoolSummary{}, false
	}
	return p.summary(), true
}

// Pools returns the figures of all, in order of name.
func (l *Ledger) Pools() (summaries []PoolSummary) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	for _, p := range l.st.pools.inOrder() {
		summaries = append(summaries, p.summary())
	}
	return summaries
}

// Lease returns what is known of one.
func (l *Ledger) Lease(ref LeaseRef) LeaseStatus {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.leaseStatus(ref)
}

func (st *state) leaseStatus(ref LeaseRef) LeaseStatus {
	lease := st.pools.lease(ref)
	if lease == nil {
		end, _ := st.pools.ended.recall(ref.hash(), st.Now)
		return LeaseStatus{End: end}
	}
	return st.statusOf(lease)
}

func (st *state) statusOf(lease *Lease) LeaseStatus {
	switch lease.State {
	case Waiting:
		return LeaseStatus{Lease: lease, Position: st.pools.byName[lease.Ref.Pool].line.position(lease)}
	case Revoking:
		return LeaseStatus{Lease: lease, End: LeaseRevoked}
	}
	return LeaseStatus{Lease: lease}
}

// Leases returns up to limit of those that come after a ref, in order of pool and id.
// They are of one pool, or of all if the name is empty.
func (l *Ledger) Leases(pool string, after LeaseRef, limit int) (page []LeaseStatus) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	if after.Pool < pool {
		after = LeaseRef{Pool: pool}
	}
	l.st.pools.byRef.Ascend(&Lease{Ref: after}, func(lease *Lease) bool {
		if len(page) == limit || (pool != "" && lease.Ref.Pool != pool) {
			return false
		}
		if lease.Ref != after {
			page = append(page, l.st.statusOf(lease))
		}
		return true
	})
	return page
}

// LeasesOfPerson returns those with a [Session.LeaseID], in order of pool.
func (l *Ledger) LeasesOfPerson(id string) (leases []LeaseStatus) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	for _, lease := range l.st.pools.leasesOfPerson(id) {
		leases = append(leases, l.st.statusOf(lease))
	}
	return leases
}
