package page

import (
	"fmt"
	"time"
)

// AccountPath is where the account page is.
const AccountPath = "/_seatgate/account"

// SignedInAs says who is, for a session with or without a user.
func SignedInAs(user string) string {
	if user == "" {
		return "You are signed in."
	}
	return "You are signed in as " + user + "."
}

// Account is what a person holds, with the forms that change it.
type Account struct {
	// Done says what the last form has achieved.
	Done string
	// Sessions begins with the one that is looking. MoreSessions is set if some are left out.
	Sessions     []Session
	MoreSessions bool
	Leases       []Lease
	// Password is nil for somebody who cannot change one here.
	Password *Password
}

// Session is one of a person's.
type Session struct {
	ID, Address   string
	IsThis, IsWeb bool
	Since         time.Time
	Idle          time.Duration
}

// LastActive words Idle.
func (s Session) LastActive() string {
	switch {
	case s.Idle < 2*time.Minute:
		return "just now"
	case s.Idle < 2*time.Hour:
		return fmt.Sprintf("%d minutes ago", s.Idle/time.Minute)
	case s.Idle < 48*time.Hour:
		return fmt.Sprintf("%d hours ago", s.Idle/time.Hour)
	}
	return fmt.Sprintf("%d days ago", s.Idle/(24*time.Hour))
}

// Lease is a person's license for an application, or with a Position their place in its line.
type Lease struct {
	Pool, Application string
	Position          int
}

// Password is the form that changes one.
type Password struct {
	// Name tells a password manager which entry to update.
	Name      string
	MinLength int
}
