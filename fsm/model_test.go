package fsm

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// model says what the ledger should do, with no indexes and no laziness: an
// overdue session is simply gone. It knows rotated cookies and one timeout.
type model struct {
	now     Time
	limit   int
	perUser int
	evict   bool
	// reserved licenses are for ann alone.
	reserved int
	sessions map[SessionID]*modelSession
	replaced map[Hash]modelLogin
	logins   map[CommandID]modelLogin
	users    map[string]bool
	revision int
}

type modelSession struct {
	id             SessionID
	owner, storage string // a guest has no owner
	created, stamp Time
	tokens         []Hash
	otps           map[Hash]Time
}

type modelLogin struct {
	at       Time
	session  SessionID
	before   *modelSession
	revision int
}

func newModel(limit int) *model {
	return &model{
		limit: limit, sessions: map[SessionID]*modelSession{}, users: map[string]bool{},
		replaced: map[Hash]modelLogin{}, logins: map[CommandID]modelLogin{},
	}
}

func (m *model) advance(now Time) {
	m.now = now
	m.endIf(func(s *modelSession) bool { return now.Sub(s.stamp) >= overdue })
	maps.DeleteFunc(m.replaced, func(_ Hash, l modelLogin) bool { return now.Sub(l.at) >= time.Minute })
	maps.DeleteFunc(m.logins, func(_ CommandID, l modelLogin) bool { return now.Sub(l.at) >= time.Minute })
}

func (m *model) endIf(ends func(*modelSession) bool) {
	maps.DeleteFunc(m.sessions, func(_ SessionID, s *modelSession) bool { return ends(s) })
}

func (m *model) opens(token Hash) *modelSession {
	for _, s := range m.sessions {
		if slices.Contains(s.tokens, token) {
			return s
		}
	}
	return nil
}

func (m *model) open(id SessionID, token Hash) *modelSession {
	m.sessions[id] = &modelSession{id: id, created: m.now, stamp: m.now, tokens: []Hash{token}, otps: map[Hash]Time{}}
	return m.sessions[id]
}

func (m *model) apply(c Command) Code {
	switch {
	case c.Login != nil:
		return m.login(c.ID, c.Login)
	case c.Undo != nil:
		m.undo(c.Undo.Commands[0], c.Undo.Tokens[0])
	case c.Update != nil:
		m.update(c.Update)
	case c.Redeem != nil:
		return m.redeem(c.Redeem)
	case c.Touch != nil:
		if m.sessions[c.Touch.Session] == nil {
			return NotFound
		}
		m.sessions[c.Touch.Session].stamp = m.now
	case c.End != nil:
		if m.sessions[c.End.Session] == nil {
			return NotFound
		}
		delete(m.sessions, c.End.Session)
	case c.SetPolicy != nil:
		set := c.SetPolicy
		reserved := Policy{Reserves: set.Reserves}.reserved()
		if reserved > *set.Limit {
			return Invalid
		}
		m.limit, m.perUser, m.evict, m.reserved = *set.Limit, *set.PerUser, *set.Evict, reserved
	case c.PutUser != nil:
		m.setUser(c.PutUser.Name, true)
	case !m.users[c.RemoveUser.Name]:
		return NotFound
	default:
		m.setUser(c.RemoveUser.Name, false)
	}
	return OK
}

func (m *model) setUser(name string, exists bool) {
	if m.users[name] {
		m.endIf(func(s *modelSession) bool { return s.owner == name })
	}
	m.users[name] = exists
	m.revision++
}

func (m *model) login(id CommandID, c *Login) Code {
	current, first := m.opens(c.From.Hash), m.sessions[m.replaced[c.From.Hash].session]
	licensed := current != nil && current.owner != ""
	switch {
	case first != nil && first.owner == c.Owner:
		m.endIf(func(s *modelSession) bool { return s == current })
		first.tokens, first.stamp = append(first.tokens, c.Token.Hash), m.now
	case licensed && current.owner == c.Owner:
		current.stamp = m.now
	default:
		code, evicted := m.judge(current, c.Owner, m.evict)
		if code != OK {
			return code
		}
		m.endIf(func(s *modelSession) bool { return s == current || slices.Contains(evicted, s) })
		s := m.open(c.Origin.ID, c.Token.Hash)
		s.owner = c.Owner
		if current != nil && !licensed {
			s.storage = current.storage
		}
		m.logins[id] = modelLogin{at: m.now, session: s.id, before: current, revision: m.revision}
		if first == nil {
			m.replaced[c.From.Hash] = m.logins[id]
		}
	}
	return OK
}

// judge applies the policy to an owner's session that would take the place of current.
func (m *model) judge(current *modelSession, owner string, evict bool) (_ Code, evicted []*modelSession) {
	var before, after []string
	var theirs []*modelSession
	for _, s := range m.sessions {
		if s.owner == owner && s != current {
			theirs = append(theirs, s)
		}
	}
	if m.perUser > 0 && len(theirs) >= m.perUser && (current == nil || current.owner != owner) {
		if !evict {
			return UserFull, nil
		}
		slices.SortFunc(theirs, func(a, b *modelSession) int {
			return cmp.Or(cmp.Compare(a.created, b.created), compareKeys(a.id, b.id))
		})
		evicted = theirs[:len(theirs)-m.perUser+1]
	}
	for _, s := range m.sessions {
		if s.owner != "" {
			if before = append(before, s.owner); s != current && !slices.Contains(evicted, s) {
				after = append(after, s.owner)
			}
		}
	}
	after = append(after, owner)
	spokenFor := func(owners []string) int {
		others := len(slices.DeleteFunc(slices.Clone(owners), func(o string) bool { return o == "ann" }))
		return others + max(len(owners)-others, m.reserved)
	}
	switch {
	case (current == nil || current.owner == "") && len(after) > m.limit:
		return Full, nil
	case spokenFor(after) > max(m.limit, spokenFor(before)):
		return Reserved, nil
	}
	return OK, evicted
}

func (m *model) undo(id CommandID, token Hash) {
	s := m.opens(token)
	if s == nil || s.owner == "" {
		return
	}
	if s.tokens = slices.DeleteFunc(s.tokens, func(t Hash) bool { return t == token }); len(s.tokens) > 0 {
		return
	}
	login := m.logins[id]
	old, code := login.before, OK
	if old != nil && old.owner != "" {
		code, _ = m.judge(s, old.owner, false)
	}
	delete(m.sessions, s.id)
	if old == nil || code != OK || (old.owner != "" && login.revision != m.revision) ||
		slices.ContainsFunc(old.tokens, func(t Hash) bool { return m.opens(t) != nil }) {
		return
	}
	for _, t := range old.tokens {
		delete(m.replaced, t)
	}
	m.sessions[old.id] = old
	m.advance(m.now)
}

func (m *model) update(c *Update) {
	s := m.opens(c.Guest.Token)
	if s == nil {
		s = m.open(c.Guest.Origin.ID, c.Guest.Token)
	}
	s.storage, s.stamp = c.Storage.New, m.now
	s.otps[c.OTP.Hash] = m.now.Add(c.OTP.Life)
}

func (m *model) redeem(c *Redeem) Code {
	for _, s := range m.sessions {
		if m.now < s.otps[c.OTP] {
			delete(s.otps, c.OTP)
			s.tokens, s.stamp = append(s.tokens, c.Token), m.now
			return OK
		}
	}
	return NotFound
}
