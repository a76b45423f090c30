package fsm

import (
	"slices"
	"time"
)

// change is what one command did to a session, in the least that an undo needs.
// A field that the command left alone is nil or zero.
type change struct {
	User    *swap[userFields]      `cbor:"1,keyasint,omitempty"`
	Rights  *swap[privilegeFields] `cbor:"2,keyasint,omitempty"`
	Tokens  *swap[[]Token]         `cbor:"3,keyasint,omitempty"`
	Timeout *swap[time.Duration]   `cbor:"4,keyasint,omitempty"`
	// Storage is the swap that puts the earlier storage back.
	Storage     *StorageSwap    `cbor:"5,keyasint,omitempty"`
	AddedOTPs   []OTP           `cbor:"6,keyasint,omitempty"`
	Accepted    bool            `cbor:"7,keyasint,omitempty"`
	AddedKeeper bool            `cbor:"8,keyasint,omitempty"`
	Profile     *swap[*Profile] `cbor:"9,keyasint,omitempty"`
}

type swap[T any] struct {
	Before T `cbor:"1,keyasint"`
	After  T `cbor:"2,keyasint"`
}

type userFields struct {
	Owner    string `cbor:"1,keyasint,omitempty"`
	UserName string `cbor:"2,keyasint,omitempty"`
}

type privilegeFields struct {
	Privileges []string `cbor:"1,keyasint,omitempty"`
	Cleared    []string `cbor:"2,keyasint,omitempty"`
	BareRole   bool     `cbor:"3,keyasint,omitempty"`
}

func userOf(s *Session) userFields { return userFields{s.Owner, s.UserName} }

func privilegesOf(s *Session) privilegeFields {
	return privilegeFields{s.Privileges, s.Cleared, s.BareRole}
}

// grantedTo reports whether s holds the same, whatever it has cleared.
func (p privilegeFields) grantedTo(s *Session) bool {
	return slices.Equal(p.Privileges, s.Privileges) && p.BareRole == s.BareRole
}

func rightsSwap(before, after *Session) *swap[privilegeFields] {
	return &swap[privilegeFields]{privilegesOf(before), privilegesOf(after)}
}

func changeBetween(before, after *Session) *change {
	c := &change{Accepted: after.Accepted && !before.Accepted, AddedKeeper: after.Keepers > before.Keepers}
	if userOf(before) != userOf(after) {
		c.User = &swap[userFields]{userOf(before), userOf(after)}
	}
	if !before.Profile.Equal(after.Profile) {
		c.Profile = &swap[*Profile]{before.Profile, after.Profile}
	}
	if !privilegesOf(before).grantedTo(after) || !slices.Equal(before.Cleared, after.Cleared) {
		c.Rights = rightsSwap(before, after)
	}
	if !slices.Equal(before.Tokens, after.Tokens) {
		c.Tokens = &swap[[]Token]{before.Tokens, after.Tokens}
	}
	if before.Timeout != after.Timeout {
		c.Timeout = &swap[time.Duration]{before.Timeout, after.Timeout}
	}
	if before.Storage != after.Storage {
		c.Storage = &StorageSwap{Old: StorageHash(after.Storage), New: before.Storage}
	}
	for _, otp := range after.OTPs {
		if !slices.Contains(before.OTPs, otp) {
			c.AddedOTPs = append(c.AddedOTPs, otp)
		}
	}
	return c
}

// reverted returns s with each field put back that the command changed and nothing has changed since.
func (c *change) reverted(s *Session) *Session {
	next := s.edit()
	if c.User != nil && userOf(s) == c.User.After {
		next.Owner, next.UserName = c.User.Before.Owner, c.User.Before.UserName
	}
	if c.Profile != nil && s.Profile.Equal(c.Profile.After) {
		next.Profile = c.Profile.Before
	}
	if c.Rights != nil && c.Rights.After.grantedTo(s) {
		next.Privileges, next.Cleared = c.Rights.Before.Privileges, c.Rights.Before.Cleared
		next.BareRole = c.Rights.Before.BareRole
	}
	if c.Tokens != nil && slices.Equal(s.Tokens, c.Tokens.After) {
		next.Tokens = c.Tokens.Before
	}
	if c.Timeout != nil && s.Timeout == c.Timeout.After {
		next.Timeout = c.Timeout.Before
	}
	if c.Storage != nil && StorageHash(s.Storage) == c.Storage.Old {
		next.Storage = c.Storage.New
	}
	if c.Accepted {
		next.Accepted = false
	}
	next.OTPs = slices.DeleteFunc(slices.Clone(s.OTPs), func(otp OTP) bool { return slices.Contains(c.AddedOTPs, otp) })
	return next
}

// wellFormed reports whether reverting leaves a session with a token.
func (c *change) wellFormed() bool { return c.Tokens == nil || len(c.Tokens.Before) > 0 }

// The sizes below decide what the ledger forgets, so they are part of format 2.
// They count the lists and texts, since nothing else can be large.

// listItemSize is what a token or a one-time password counts for.
const listItemSize = 32

func (c *change) size() int {
	size := listItemSize * len(c.AddedOTPs)
	if c.User != nil {
		size += textSize(c.User.Before.Owner, c.User.Before.UserName, c.User.After.Owner, c.User.After.UserName)
	}
	if c.Profile != nil {
		size += c.Profile.Before.size() + c.Profile.After.size()
	}
	if c.Rights != nil {
		size += c.Rights.Before.size() + c.Rights.After.size()
	}
	if c.Tokens != nil {
		size += listItemSize * (len(c.Tokens.Before) + len(c.Tokens.After))
	}
	if c.Storage != nil {
		size += len(c.Storage.New)
	}
	return size
}

func (p privilegeFields) size() int { return textSize(p.Privileges...) + textSize(p.Cleared...) }

func (s *Session) size() int {
	texts := textSize(s.Owner, s.UserName, s.Storage, s.Address)
	return texts + s.Profile.size() + privilegesOf(s).size() + listItemSize*(len(s.Tokens)+len(s.OTPs))
}

func textSize(texts ...string) (size int) {
	for _, text := range texts {
		size += len(text)
	}
	return size
}
