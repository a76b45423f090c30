package session

import (
	"errors"
	"fmt"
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
	ErrRefused     = errors.New("wrong name or password")
	ErrLongName    = fmt.Errorf("userName is over the limit of %d bytes", maxUserName)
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

// Grant is the argument of SetPrivileges.
type Grant struct {
	Privileges []string
	Roles      []string
	// UserName is nil to keep the current one.
	UserName *string
	// OnlyUserName leaves the session's privileges as they are.
	OnlyUserName bool
}

// Info says where a session came from.
type Info struct {
	Type    string // "rest" or "web"
	Address string
	Created time.Time
}
