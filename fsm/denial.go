package fsm

import (
	"slices"
	"time"
)

// deniedPerMinute is how many users and rules get a denial of their own in a
// minute's history. The rest are counted together.
const deniedPerMinute = 20

// Denial is some logins that one rule has turned away.
type Denial struct {
	User    string `cbor:"1,keyasint,omitempty"`
	Address string `cbor:"2,keyasint,omitempty"`
	Code    Code   `cbor:"3,keyasint"`
	Count   int    `cbor:"4,keyasint"`
}

// Foresee returns the denial that a login would meet at time now, if that is
// certain and would change nothing but the history. Such a denial is a mere read,
// so on a current ledger it is as good as one from the log.
func (l *Ledger) Foresee(c *Login, now Time) (denial Denial, certain bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	st := l.st
	// Only a login that would open a first session is foreseen. The other paths depend on more than the policy.
	_, fate := st.fate(c.From.Hash)
	isKnown := fate != Unknown || st.sessions.byToken.has(c.From.Hash) || st.sessions.byAlias.has(c.Alias)
	if isKnown || c.passwordChanged(st) || c.vouchWithdrawn(st) {
		return Denial{}, false
	}
	// In the log, the login would first end an overdue session and might take its license.
	if st.sessions.longestOverdue(max(now, st.Now)) != nil {
		return Denial{}, false
	}
	next := c.newSession(st)
	_, code := st.judge(nil, next, c.mayEvict(st))
	return denialOf(next, code), code != OK
}

func denialOf(s *Session, code Code) Denial { return Denial{s.historyName(), s.Address, code, 1} }

// Tally adds to the history the denials that a node has foreseen.
type Tally struct {
	Denials []Denial `cbor:"1,keyasint,omitempty"`
}

// Add keeps a tally short, as the history would.
func (c *Tally) Add(denial Denial) {
	same := func(d Denial) bool { return d.User == denial.User && d.Code == denial.Code }
	if len(c.Denials) >= deniedPerMinute && !slices.ContainsFunc(c.Denials, same) {
		denial.User, denial.Address = "", ""
	}
	if i := slices.IndexFunc(c.Denials, same); i >= 0 {
		c.Denials[i].Count += denial.Count
		return
	}
	c.Denials = append(c.Denials, denial)
}

func (c *Tally) apply(st *state) outcome {
	if slices.ContainsFunc(c.Denials, func(d Denial) bool { return d.Count < 1 || d.Code.Rule() == "" }) {
		return outcome{Code: Invalid}
	}
	for _, denial := range c.Denials {
		st.noteDenial(denial)
	}
	return outcome{}
}

func (st *state) noteDenial(d Denial) {
	st.Hour.Denied += d.Count
	st.noteGroupedDenial(Event{Kind: Denied, User: d.User, Address: d.Address, Reason: d.Code.Rule(), Repeats: d.Count - 1})
}

// noteGroupedDenial adds a denial to the line that its user and its rule have for this minute.
func (st *state) noteGroupedDenial(denial Event) {
	book, minute := st.history.books[denial.book()], time.Minute.Milliseconds()
	var recent []*Event
	book.Reverse(func(e *Event) bool {
		if e.Wall/minute == st.Wall/minute {
			recent = append(recent, e)
			return true
		}
		return false
	})
	same := func(e *Event) bool {
		return e.User == denial.User && e.Reason == denial.Reason && e.Pool == denial.Pool
	}
	if len(recent) >= deniedPerMinute && !slices.ContainsFunc(recent, same) {
		denial.User, denial.Address = "", ""
	}
	if i := slices.IndexFunc(recent, same); i >= 0 {
		repeated := *recent[i]
		repeated.Repeats += 1 + denial.Repeats
		book.Set(&repeated)
		return
	}
	st.note(denial)
}
