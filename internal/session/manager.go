// Package session gives one request its session: it turns cookies into ledger
// records, and changes to the session into ledger commands. Whether somebody may
// log in is for package login to decide.
package session

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/secret"
	"github.com/seatgate/seatgate/metrics"
)

// Manager opens sessions. It lives as long as the process.
type Manager struct {
	cluster *cluster.Cluster
	metrics *metrics.Metrics

	guestCookies signer
	nonces       signer
	aliasKey     []byte

	streams streams
	writers turns
	denials *denialLimiter
	// leaseDenials is the allowance of such denials in the log.
	leaseDenials *rate.Limiter
	// setTurn is held while a large entity set is stored.
	setTurn chan struct{}
}

// NewManager returns a Manager.
func NewManager(c *cluster.Cluster, shared secret.Secret, m *metrics.Metrics) *Manager {
	return &Manager{
		cluster:      c,
		metrics:      m,
		guestCookies: signer{shared.Key("guest cookie")},
		nonces:       signer{shared.Key("digest nonce")},
		aliasKey:     shared.Key("session alias"),
		denials:      newDenialLimiter(c),
		leaseDenials: rate.NewLimiter(rate.Every(tallyInterval), loggedDenials),
		setTurn:      make(chan struct{}, 1),
	}
}

// Caller is who a request comes from.
type Caller struct {
	// Cookies are the values of the session cookies, most trusted first.
	Cookies []string
	Address string
	// Web is set for any request but a REST one.
	Web bool
	// Background is set for a request that is no sign of a person, and so does not extend the session.
	Background bool
}

// Open returns the session that the caller's cookie opens, and counts the
// request as activity on it. Anybody else is a guest. A caller without a cookie
// needs no quorum; for others the error may be ErrUnavailable.
func (m *Manager) Open(ctx context.Context, p *project.Project, caller Caller) (*Session, error) {
	s := &Session{manager: m, settings: &p.Settings, roles: p.Roles, address: caller.Address, web: caller.Web, background: caller.Background, opened: time.Now()}
	var cookies []cookie
	for _, value := range caller.Cookies {
		if c, ok := m.guestCookies.parse(value); ok {
			cookies = append(cookies, c)
		}
	}
	if len(cookies) > 0 {
		if err := s.readLedger(ctx); err != nil {
			return nil, err
		}
		if err := s.recognise(ctx, cookies); err != nil {
			return nil, err
		}
	}
	if s.cookie.value == "" {
		s.becomeGuest()
	}
	return s, nil
}

// readLedger sees to it that this node's ledger holds all that was committed before the request began.
func (s *Session) readLedger(ctx context.Context) (err error) {
	if !s.hasRead {
		s.readAt, err = s.manager.cluster.Read(ctx)
		s.hasRead = err == nil
	}
	return err
}

// recognise prefers a cookie that opens a session to one that is merely a guest's.
func (s *Session) recognise(ctx context.Context, cookies []cookie) error {
	for _, c := range cookies {
		record, fate := s.manager.cluster.Ledger().Lookup(c.hash)
		if s.mustTouch(record) {
			var err error
			if record, fate, err = s.manager.touch(ctx, c.hash, record); err != nil {
				return err
			}
		}
		switch {
		case record != nil:
			s.cookie, s.record = c, record
			return nil
		case s.cookie.value == "" && (fate == fsm.Replaced || (c.guest && fate == fsm.Unknown)):
			s.cookie = c
		}
	}
	return nil
}

func (s *Session) mustTouch(record *fsm.Session) bool {
	return record != nil && !s.background && record.NeedsTouch(s.readAt)
}

// touch stamps the session that a token opened a moment ago, and returns what the token opens now.
func (m *Manager) touch(ctx context.Context, token fsm.Hash, seen *fsm.Session) (*fsm.Session, fsm.Fate, error) {
	result, err := m.cluster.Propose(ctx, fsm.Command{Touch: &fsm.Touch{Session: seen.ID}})
	if err != nil || result.Session != nil {
		return result.Session, fsm.Unknown, err
	}
	// It has ended, or a login has replaced it, which a new cookie must not undo.
	if _, err := m.cluster.Read(ctx); err != nil {
		return nil, fsm.Unknown, err
	}
	record, fate := m.cluster.Ledger().Lookup(token)
	if fate == fsm.Unknown && seen.Licensed() {
		fate = fsm.Ended
	}
	return record, fate, nil
}
