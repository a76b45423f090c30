package session

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

// undoWait is how long a failed login's reply waits for its undo.
const undoWait = 2 * time.Second

var errHungUp = fmt.Errorf("the client has gone: %w", context.Canceled)

// attempt is one run of code that may log the session in.
type attempt struct {
	credentials []byte
	// consulted sums up what else the code has read of the request, if anything.
	consulted hash.Hash
	// request counts as consulted, but is summed up only if it comes to a login: most requests do not.
	request   []byte
	loginHook bool
	// recurring is set for a login hook that runs on every request, without credentials of its own.
	recurring bool
	loggedIn  bool
	undo      fsm.Undo
	// hungUp reports whether the client has gone, which the code's own context may not tell.
	hungUp func() bool
	// abandoned is set when a login was not made because the client had gone.
	abandoned bool
}

// Consult notes a part of the request that a hook has read, since it may hold
// credentials that the node knows nothing of.
func (s *Session) Consult(part string) {
	if a := s.attempt; a != nil && !a.loggedIn {
		a.consult(part)
	}
}

func (a *attempt) consult(part string) {
	if a.consulted == nil {
		a.consulted = sha256.New()
	}
	fmt.Fprint(a.consulted, len(part), ":", part)
}

// proof returns what is equal for two logins by one caller. Where a hook has looked
// further than its credentials, the owner that it found stands for what it read:
// a browser's parallel requests differ in all else.
func (a *attempt) proof(login *fsm.Login) []byte {
	if a.request != nil {
		a.consult(string(a.request))
	}
	switch {
	case a.consulted == nil:
	case login.Owner != "":
		a.credentials = fmt.Appendf(nil, "%q%q%q", a.credentials, login.Owner, login.UserName)
	default:
		a.credentials = fmt.Appendf(nil, "%q%q", a.credentials, a.consulted.Sum(nil))
	}
	a.consulted, a.request = nil, nil
	return a.credentials
}

func (a *attempt) note(command fsm.Command, result fsm.Result, err error) {
	if errors.Is(err, cluster.NotSentError{}) || (err == nil && result.Code != fsm.OK) {
		return
	}
	// Outside a login hook only a login is ever undone, and only one that got no answer.
	if !a.loginHook && (command.Login == nil || err == nil) {
		return
	}
	a.undo.Add(command)
}

// RunLogin runs a login hook on the given credentials, and reports whether it
// logged the session in. If the hook fails, or logs in a client that has gone,
// the session is left as it was before, license included. The second is a context.Canceled.
func (s *Session) RunLogin(ctx context.Context, credentials []byte, hook func() error) (loggedIn bool, err error) {
	return s.run(ctx, &attempt{credentials: credentials, loginHook: true}, hook)
}

// RunCheck is RunLogin for a hook that is asked about every request and is given
// no credentials. On a session that has logged in, only a new userName or
// another directory user's password is a login.
func (s *Session) RunCheck(ctx context.Context, request []byte, hook func() error) error {
	_, err := s.run(ctx, &attempt{request: request, loginHook: true, recurring: true}, hook)
	return err
}

// Run runs other code that may call SetPrivileges. The request stands for its credentials.
func (s *Session) Run(ctx context.Context, request []byte, code func() error) error {
	_, err := s.run(ctx, &attempt{credentials: request}, code)
	return err
}

func (s *Session) run(ctx context.Context, a *attempt, code func() error) (bool, error) {
	before := s.standing
	defer func() { s.promotions = nil }() // what a hook was lent must not serve the rest of the request
	a.hungUp = func() bool { return ctx.Err() != nil }
	s.attempt = a
	err := code()
	s.attempt = nil
	loggedInForNobody := err == nil && a.loginHook && a.loggedIn && a.hungUp()
	if a.abandoned || loggedInForNobody {
		err = errHungUp
	}
	if err == nil {
		return a.loggedIn, nil
	}
	if a.loginHook {
		s.standing = before
	}
	if len(a.undo.Commands) > 0 {
		wait := undoWait
		if errors.Is(err, ErrUnavailable) {
			wait = 0
		}
		s.undo(ctx, a.undo, wait)
	}
	return false, err
}

func (s *Session) undo(ctx context.Context, undo fsm.Undo, wait time.Duration) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), wait)
	defer cancel()
	s.config.Cluster.Undo(ctx, undo)
}
