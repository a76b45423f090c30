package login

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"github.com/seatgate/seatgate/internal/identity/directory"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// maxName bounds what a login can put in every listing and snapshot.
const maxName = 1024

var (
	// ErrLongName refuses a name that is too long to keep.
	ErrLongName = fmt.Errorf("userName is over the limit of %d bytes", maxName)
	// ErrDeclined is within the error of a hook that has said no in words of its own.
	ErrDeclined = errors.New("the hook has refused")
)

// Config is what a Service works with.
type Config struct {
	Directory *directory.Directory
	Hasher    *password.Hasher
	Metrics   *metrics.Metrics
	Logger    *slog.Logger
}

// Service begins attempts. It lives as long as the process, so that a reload forgives no failed login.
type Service struct {
	config   Config
	throttle *throttle
}

// NewService returns a Service that throttles nobody until SetLimit is called.
func NewService(config Config) *Service {
	return &Service{config: config, throttle: newThrottle(time.Now)}
}

// SetLimit sets how many logins may fail in a minute from one address. Zero is no limit.
func (s *Service) SetLimit(perMinute int) { s.throttle.setLimit(perMinute) }

// Caller is the client of one request. A request may make several attempts, such as web
// authentication and then an action, and what one learns about the client holds for the next.
type Caller struct {
	session *session.Session
	address netip.Addr
	claim   claim
}

// NewCaller returns the Caller of a request.
func NewCaller(s *session.Session, address netip.Addr) *Caller {
	return &Caller{session: s, address: address}
}

// Request describes an attempt.
type Request struct {
	Method Method
	// Credentials is everything in the request that may say who is calling. Two logins with
	// the same cookie and the same credentials are taken for one that was sent twice.
	Credentials []byte
	// Cookieless is set if the reply's cookie will not reach the client, as under
	// forward-auth. The client's logins then share one session.
	Cookieless bool
	// TakeOver is set if the person has accepted the offer to end their oldest session. It
	// counts only for a login of this attempt, and only where Session.MayTakeOver.
	TakeOver bool
}

// Begin starts an attempt, which the caller must Finish or Close. The context is the
// request's. The error may be a ThrottledError, session.ErrUnavailable or the context's.
func (s *Service) Begin(ctx context.Context, caller *Caller, request Request) (*Attempt, error) {
	a := &Attempt{
		service:    s,
		ctx:        ctx,
		caller:     caller,
		session:    caller.session,
		method:     request.Method,
		cookieless: request.Cookieless,
		takeOver:   request.TakeOver,
		evidence:   newEvidence(request),
	}
	if request.Method.guess != noGuess {
		turn, err := s.awaitTurn(ctx, request.Method, caller.address)
		if err != nil {
			return nil, err
		}
		a.turn = turn
	}
	if request.Method.kind != incidental {
		a.savepoint = caller.session.Savepoint()
	}
	return a, nil
}

func (s *Service) awaitTurn(ctx context.Context, method Method, address netip.Addr) (*turn, error) {
	turn, err := s.throttle.begin(ctx, address)
	if err != nil {
		s.count(method, outcomeOfError(ctx, err))
	}
	return turn, err
}

// Throttled returns the ThrottledError of an address that has no failures left. It never waits.
func (s *Service) Throttled(address netip.Addr) error { return s.throttle.check(address) }

// RefuseIfThrottled is Throttled for a login whose arguments have yet to be parsed, and counts that login.
func (s *Service) RefuseIfThrottled(method Method, address netip.Addr) error {
	err := s.throttle.check(address)
	if err != nil {
		s.count(method, throttled)
	}
	return err
}
