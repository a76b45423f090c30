package session

import (
	"errors"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

// What a session operation can fail with.
var (
	ErrUnavailable = cluster.ErrUnavailable
	ErrNoLicense   = errors.New("no license is free")
	ErrEnded       = errors.New("the session has ended")
	ErrStorageFull = errors.New("session storage is over its limit")
	// ErrPasswordChanged refuses a login whose password was changed while it was being checked.
	ErrPasswordChanged = errors.New("the password has just been changed")
)

// DeniedError is an ErrNoLicense that says which rule of the policy refused.
type DeniedError struct{ Code fsm.Code }

func (DeniedError) Unwrap() error { return ErrNoLicense }

func (e DeniedError) Error() string { return ErrNoLicense.Error() + e.Detail() }

// Detail returns the end of a sentence about the denial.
func (e DeniedError) Detail() string {
	switch e.Code {
	case fsm.UserFull:
		return " for this user"
	case fsm.Reserved:
		return ": the remaining licenses are reserved"
	}
	return ""
}

// Info says where a session came from.
type Info struct {
	Type    string // "rest" or "web"
	Address string
	Created time.Time
}
