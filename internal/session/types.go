package session

import (
	"errors"
	"time"

	"github.com/seatgate/seatgate/cluster"
)

// What a session operation can fail with.
var (
	ErrUnavailable = cluster.ErrUnavailable
	ErrNoLicense   = errors.New("no license is free")
	ErrEnded       = errors.New("the session has ended")
	ErrStorageFull = errors.New("session storage is over its limit")
	ErrRefused     = errors.New("wrong name or password")
)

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
