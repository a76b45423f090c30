package fsm

import (
	"maps"
	"slices"
	"time"
)

// poolModel says what the pools should do. It has no indexes: a pool is one slice in
// order of arrival, and every question is answered by walking it.
type poolModel struct {
	now     Time
	tickets uint64
	ended   map[LeaseRef]modelEnd
	poolBackup
}

// poolBackup is the part of the model that a restore replaces.
type poolBackup struct {
	takenAt Time
	pools   map[string]*modelPool
	keys    map[Hash]AddKey
	users   map[string]bool
	// owners has every session. One without an owner has the empty name.
	owners map[SessionID]string
	// stories has each lease's lines of the history, and denials has each pool's count of those.
	stories map[LeaseRef]string
	denials map[string]int
}

type modelPool struct {
	limit, perUser, peak int
	leases               []modelLease
	// hours has no gaps, and ends with the current one.
	hours []PoolHour
}

type modelLease struct {
	ref    LeaseRef
	state  LeaseState
	person bool
	// owner is a key's name, or a person's lease id.
	owner           string
	count           int
	ticket          uint64
	ttl             time.Duration
	since, deadline Time
}

type modelEnd struct {
	why LeaseEnd
	at  Time
}

func newPoolModel() *poolModel {
	return &poolModel{ended: map[LeaseRef]modelEnd{}, poolBackup: poolBackup{
		pools: map[string]*modelPool{}, keys: map[Hash]AddKey{}, users: map[string]bool{},
		owners: map[SessionID]string{}, stories: map[LeaseRef]string{}, denials: map[string]int{},
	}}
}

// hourAt takes the wall clock to run with the ledger's.
func hourAt(t Time) int64 { return int64(t.Sub(0) / time.Hour) }

func (p *modelPool) used(by func(modelLease) bool) (sum int) {
	for _, l := range p.leases {
		if l.state != Waiting && by(l) {
			sum += l.count
		}
	}
	return sum
}

func anybody(modelLease) bool { return true }

func (p *modelPool) line() []modelLease {
	return slices.DeleteFunc(slices.Clone(p.leases), func(l modelLease) bool { return l.state != Waiting })
}

func (p *modelPool) tooLarge(count int) bool {
	return count > p.limit || (p.perUser > 0 && count > p.perUser)
}

func (p *modelPool) overPerUser(waiter modelLease) bool {
	theirs := p.used(func(l modelLease) bool { return l.owner == waiter.owner })
	return p.perUser > 0 && theirs+waiter.count > p.perUser
}

// head returns the first waiter whom perUser does not hold back, nor an earlier one of that owner.
func (p *modelPool) head() (modelLease, bool) {
	skipped := map[string]bool{}
	for _, waiter := range p.line() {
		if !skipped[waiter.owner] && !p.overPerUser(waiter) {
			return waiter, true
		}
		skipped[waiter.owner] = true
	}
	return modelLease{}, false
}

func (p *modelPool) hour() *PoolHour { return &p.hours[len(p.hours)-1] }

func (p *modelPool) noteLevels() {
	h := p.hour()
	h.Limit, h.Used, h.Waiting = p.limit, p.used(anybody), len(p.line())
	h.Peak = max(h.Peak, h.Used)
	h.LongestLine = max(h.LongestLine, h.Waiting)
	p.peak = max(p.peak, h.Used)
}

func (m *poolModel) advance(now Time) {
	m.now = now
	maps.DeleteFunc(m.ended, func(_ LeaseRef, end modelEnd) bool { return now.Sub(end.at) >= time.Minute })
	for name, p := range m.pools {
		for p.hour().Number < hourAt(now) {
			p.hours = append(p.hours, PoolHour{Pool: name, Number: p.hour().Number + 1})
			p.noteLevels()
		}
	}
}

func (m *poolModel) find(ref LeaseRef) *modelLease {
	if p := m.pools[ref.Pool]; p != nil {
		for i := range p.leases {
			if p.leases[i].ref == ref {
				return &p.leases[i]
			}
		}
	}
	return nil
}

func (m *poolModel) all() (leases []modelLease) {
	for _, p := range m.pools {
		leases = append(leases, p.leases...)
	}
	return leases
}

// live is find for a command, to which a lease whose time is up has ended (rule 4).
func (m *poolModel) live(ref LeaseRef) *modelLease {
	if l := m.find(ref); l != nil && m.now >= l.deadline {
		m.end(*l, LeaseExpired)
	}
	return m.find(ref)
}

func (m *poolModel) remove(ref LeaseRef) {
	p := m.pools[ref.Pool]
	p.leases = slices.DeleteFunc(p.leases, func(l modelLease) bool { return l.ref == ref })
}

func (m *poolModel) end(l modelLease, why LeaseEnd) {
	if l.state == Revoking {
		why = LeaseRevoked
	}
	m.remove(l.ref)
	if !l.person {
		m.ended[l.ref] = modelEnd{why, m.now}
	}
	if l.state != Waiting {
		m.stories[l.ref] += why.String() + " "
	}
}

func (m *poolModel) endAll(why LeaseEnd, which func(modelLease) bool) {
	for _, l := range m.all() {
		if which(l) {
			m.end(l, why)
		}
	}
}

func (m *poolModel) revoke(l modelLease) {
	if l.person || l.state == Waiting {
		m.end(l, LeaseRevoked)
	} else {
		m.find(l.ref).state = Revoking
	}
}

func (m *poolModel) deny(ref LeaseRef, why Code) Code {
	m.remove(ref)
	m.pools[ref.Pool].hour().Denied++
	m.denials[ref.Pool]++
	return why
}

func (m *poolModel) renew(l *modelLease) {
	life := l.ttl
	switch {
	case l.person && l.state == Waiting:
		life = 2 * time.Minute
	case l.person:
		life = l.ttl * 21 / 20
	}
	l.deadline = max(l.deadline, m.now.Add(life))
}

// serve grants to the head of the line (rule 2) whatever fits (rules 1 and 3).
func (m *poolModel) serve(p *modelPool) {
	for {
		head, ok := p.head()
		switch {
		case !ok:
			return
		case m.now >= head.deadline: // A waiter that stops asking loses its place (rule 5).
			m.end(head, LeaseExpired)
		case p.used(anybody)+head.count > p.limit:
			return
		default:
			m.grant(p, m.find(head.ref))
		}
	}
}

func (m *poolModel) grant(p *modelPool, l *modelLease) {
	h := p.hour()
	h.Granted++
	if waited := m.now.Sub(l.since); waited > 0 {
		h.Waited++
		h.TotalWait += waited
		h.LongestWait = max(h.LongestWait, waited)
	}
	m.stories[l.ref] += "granted "
	l.state, l.since = Held, m.now
	if l.person {
		l.deadline = min(l.deadline, m.now.Add(l.ttl*21/20))
	} else {
		m.renew(l)
	}
}

func (m *poolModel) arrive(l modelLease, wait bool) Code {
	p := m.pools[l.ref.Pool]
	if p.tooLarge(l.count) {
		m.serve(p)
		return m.deny(l.ref, TooLarge)
	}
	m.tickets++
	l.ticket, l.since = m.tickets, m.now
	m.renew(&l)
	p.leases = append(p.leases, l)
	m.serve(p)
	switch arrived := m.find(l.ref); {
	case arrived.state == Held || wait:
		m.renew(arrived)
		return OK
	case p.overPerUser(l):
		return m.deny(l.ref, UserFull)
	}
	return m.deny(l.ref, Full)
}

// step runs one command or tick, and then serves each pool in which a lease has come or gone.
// Elsewhere an overdue waiter stands until the next tick.
func (m *poolModel) step(action func()) {
	before := m.backup().pools
	action()
	sameLease := func(a, b modelLease) bool { return a.ticket == b.ticket }
	for name, p := range m.pools {
		if before[name] == nil || !slices.EqualFunc(before[name].leases, p.leases, sameLease) {
			m.serve(p)
		}
		p.noteLevels()
	}
}

func (m *poolModel) tick() {
	m.step(func() { m.endAll(LeaseExpired, func(l modelLease) bool { return m.now >= l.deadline }) })
}

func (m *poolModel) apply(c Command) (code Code) {
	m.step(func() { code = m.decide(c) })
	return code
}

func (m *poolModel) decide(c Command) Code {
	switch {
	case c.Acquire != nil:
		return m.acquire(c.Acquire)
	case c.Renew != nil:
		return m.renewHeld(c.Renew)
	case c.Release != nil:
		l, code := m.ofKey(c.Release.Key, c.Release.Ref)
		if l != nil {
			m.end(*l, LeaseReleased)
		}
		return code
	case c.Enter != nil:
		return m.enter(c.Enter)
	case c.Stay != nil:
		l := m.live(c.Stay.Ref)
		if l == nil || !l.person || l.ticket != c.Stay.Ticket || l.state != c.Stay.State {
			return Gone
		}
		m.renew(l)
	case c.Leave != nil:
		if l := m.live(c.Leave.Ref); l != nil && l.person {
			m.end(*l, LeaseReleased)
		}
	case c.RevokeLease != nil:
		return m.revokeOne(c.RevokeLease)
	case c.SetPool != nil:
		m.setPool(c.SetPool)
	case c.RemovePool != nil:
		return m.removePool(c.RemovePool)
	case c.AddKey != nil:
		if _, exists := m.keys[c.AddKey.Hash]; exists {
			return Conflict
		}
		m.keys[c.AddKey.Hash] = *c.AddKey
	case c.RemoveKey != nil:
		return m.removeKey(c.RemoveKey.Name)
	case c.Login != nil:
		m.owners[c.Login.Origin.ID] = c.Login.Owner
	case c.End != nil:
		return m.endSession(c.End)
	case c.PutUser != nil:
		m.users[c.PutUser.Name] = true
	case c.RemoveUser != nil:
		return m.removeUser(c.RemoveUser.Name)
	}
	return OK
}

func (m *poolModel) ofKey(hash Hash, ref LeaseRef) (*modelLease, Code) {
	key := m.keys[hash]
	switch {
	case !slices.Contains(key.Scopes, "pool:"+ref.Pool):
		return nil, Forbidden
	case m.pools[ref.Pool] == nil:
		return nil, NotFound
	}
	l := m.live(ref)
	if l != nil && l.owner != key.Name {
		return nil, Conflict
	}
	return l, OK
}

func (m *poolModel) acquire(c *Acquire) Code {
	l, code := m.ofKey(c.Key, c.Ref)
	_, ended := m.ended[c.Ref]
	switch {
	case code != OK:
		return code
	case ended || (l != nil && l.state == Revoking):
		return Gone
	case l == nil:
		return m.arrive(modelLease{ref: c.Ref, owner: m.keys[c.Key].Name, count: c.Count, ttl: c.TTL}, c.Wait)
	case l.count != c.Count:
		return Invalid
	}
	l.ttl = c.TTL
	m.renew(l)
	return OK
}

func (m *poolModel) renewHeld(c *Renew) Code {
	l, code := m.ofKey(c.Key, c.Ref)
	switch {
	case code != OK:
		return code
	case l == nil || l.state != Held:
		return Gone
	}
	m.renew(l)
	return OK
}

func personID(session SessionID, owner string) string {
	return (&Session{ID: session, Owner: owner}).LeaseID()
}

func (m *poolModel) enter(c *Enter) Code {
	owner, signedIn := m.owners[c.Session]
	switch {
	case !signedIn || personID(c.Session, owner) != c.Ref.ID:
		return Forbidden
	case m.pools[c.Ref.Pool] == nil:
		return NotFound
	}
	l := m.live(c.Ref)
	if l == nil {
		return m.arrive(modelLease{ref: c.Ref, person: true, owner: c.Ref.ID, count: 1, ttl: c.TTL}, c.Wait)
	}
	if l.state == Held || c.Wait {
		l.ttl = c.TTL
		m.renew(l)
	}
	return OK
}

func (m *poolModel) revokeOne(c *RevokeLease) Code {
	switch l := m.live(c.Ref); {
	case l == nil:
		return NotFound
	case c.Force:
		m.end(*l, LeaseRevoked)
	default:
		m.revoke(*l)
	}
	return OK
}

func (m *poolModel) setPool(c *SetPool) {
	if m.pools[c.Name] == nil {
		m.pools[c.Name] = &modelPool{hours: []PoolHour{{Pool: c.Name, Number: hourAt(m.now)}}}
	}
	p := m.pools[c.Name]
	p.limit = *c.Limit
	if c.PerUser != nil {
		p.perUser = *c.PerUser
	}
	for _, waiter := range p.line() {
		if p.tooLarge(waiter.count) {
			m.deny(waiter.ref, TooLarge)
		}
	}
	m.serve(p)
}

func (m *poolModel) removePool(c *RemovePool) Code {
	switch p := m.pools[c.Name]; {
	case p == nil:
		return NotFound
	case len(p.leases) > 0 && !c.Force:
		return Occupied
	}
	m.endAll(LeaseRevoked, func(l modelLease) bool { return l.ref.Pool == c.Name })
	delete(m.pools, c.Name)
	return OK
}

// removeKey takes a key's secret to be its name.
func (m *poolModel) removeKey(name string) Code {
	if _, exists := m.keys[HashOfKey(name)]; !exists {
		return NotFound
	}
	delete(m.keys, HashOfKey(name))
	for _, l := range m.all() {
		if l.owner == name {
			m.revoke(l)
		}
	}
	return OK
}

func (m *poolModel) endSession(c *End) Code {
	owner, exists := m.owners[c.Session]
	if !exists {
		return NotFound
	}
	delete(m.owners, c.Session)
	theirs := func(l modelLease) bool { return l.owner == personID(c.Session, owner) }
	switch {
	case !c.Revoked:
		m.endAll(LeaseReleased, theirs)
	case owner == "" || !slices.Contains(slices.Collect(maps.Values(m.owners)), owner):
		m.endAll(LeaseRevoked, theirs)
	}
	return OK
}

func (m *poolModel) removeUser(name string) Code {
	if !m.users[name] {
		return NotFound
	}
	delete(m.users, name)
	maps.DeleteFunc(m.owners, func(_ SessionID, owner string) bool { return owner == name })
	m.endAll(LeaseRevoked, func(l modelLease) bool { return l.owner == personID(SessionID{}, name) })
	return OK
}

func (m *poolModel) backup() poolBackup {
	backup := poolBackup{
		takenAt: m.now, pools: map[string]*modelPool{}, keys: maps.Clone(m.keys), users: maps.Clone(m.users),
		owners: maps.Clone(m.owners), stories: maps.Clone(m.stories), denials: maps.Clone(m.denials),
	}
	for name, p := range m.pools {
		clone := *p
		clone.leases, clone.hours = slices.Clone(p.leases), slices.Clone(p.hours)
		backup.pools[name] = &clone
	}
	return backup
}

func (m *poolModel) restore(backup poolBackup, keepSessions bool) {
	running := m.all()
	m.poolBackup = backup
	m.advance(m.now)
	if !keepSessions {
		clear(m.owners)
	}
	for _, l := range m.all() {
		if _, ended := m.ended[l.ref]; ended || !keepSessions {
			m.remove(l.ref)
			continue
		}
		kept := m.find(l.ref)
		kept.since += m.now - backup.takenAt
		kept.deadline += m.now - backup.takenAt
	}
	for _, l := range running {
		switch kept := m.find(l.ref); {
		case kept == nil && !l.person:
			m.ended[l.ref] = modelEnd{LeaseRevoked, m.now}
		case kept != nil && kept.ticket == l.ticket && kept.state != Waiting && l.state != Waiting:
			kept.state, kept.deadline = max(kept.state, l.state), max(kept.deadline, l.deadline)
		}
	}
	for _, p := range m.pools {
		m.serve(p)
		p.noteLevels()
	}
}
