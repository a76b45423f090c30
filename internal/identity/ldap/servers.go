package ldap

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/seatgate/seatgate/internal/project"
)

// askLastFor is how long a server that has failed goes behind the others, so that few people wait for its timeout.
const askLastFor = 30 * time.Second

type server struct {
	project.LDAPServer
	failedAt atomic.Pointer[time.Time]
}

func (s *server) noteFailure() { s.failedAt.Store(new(time.Now())) }

func (s *server) hasJustFailed() bool {
	at := s.failedAt.Load()
	return at != nil && time.Since(*at) < askLastFor
}

func (p *Provider) serversInOrder() []*server {
	var first, last []*server
	for _, s := range p.servers {
		if s.hasJustFailed() {
			last = append(last, s)
		} else {
			first = append(first, s)
		}
	}
	return append(first, last...)
}

// findOnAnyServer returns the first answer that a server gives, and the service account's connection to that server.
func (p *Provider) findOnAnyServer(ctx context.Context, name string) (*connection, []*goldap.Entry, error) {
	var failures error
	for _, s := range p.serversInOrder() {
		if ctx.Err() != nil {
			return nil, nil, unavailable(errors.Join(failures, ctx.Err()))
		}
		service, entries, err := p.findOn(s, name)
		if err != nil {
			s.noteFailure()
			failures = errors.Join(failures, fmt.Errorf("%s: %w", s.URL, err))
			continue
		}
		s.failedAt.Store(nil)
		if failures != nil {
			p.log.Warn("an LDAP server failed, and another answered", "answered", s.URL, "error", failures)
		}
		return service, entries, nil
	}
	return nil, nil, unavailable(failures)
}

func (p *Provider) findOn(s *server, name string) (*connection, []*goldap.Entry, error) {
	service, err := p.connectAsService(s)
	if err != nil {
		return nil, nil, err
	}
	entries, err := p.findPeople(service, goldap.EscapeFilter(name))
	if err != nil {
		service.close()
		return nil, nil, err
	}
	return service, entries, nil
}
