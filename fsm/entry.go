package fsm

import (
	"errors"
	"fmt"

	"github.com/fxamacker/cbor/v2"
)

// Entry is what one Raft log entry holds: one node's waiting commands, stamped
// by the leader. An entry without commands is a tick.
type Entry struct {
	// Format is the oldest that a node must read to apply the entry.
	Format int `cbor:"1,keyasint"`
	// Term is the one in which the leader read its clock.
	Term uint64 `cbor:"2,keyasint,omitempty"`
	Time Time   `cbor:"3,keyasint,omitempty"`
	// Wall is the leader's wall clock in Unix milliseconds. It decides nothing.
	Wall int64 `cbor:"4,keyasint,omitempty"`
	// Seen is the latest ledger time the proposing node knew when it sent the commands.
	Seen     Time      `cbor:"5,keyasint,omitempty"`
	Commands []Command `cbor:"6,keyasint,omitempty"`
}

// Command is one request to the ledger. Exactly one of its operations is set.
type Command struct {
	// ID is the same on every attempt, and the ledger applies only the first.
	// It is zero where applying twice does no harm.
	ID CommandID `cbor:"1,keyasint,omitzero"`
	// By is the name of the API key that gave the command, for the history. It needs format 2.
	By string `cbor:"23,keyasint,omitempty"`

	Login      *Login      `cbor:"2,keyasint,omitempty"`
	Touch      *Touch      `cbor:"3,keyasint,omitempty"`
	Update     *Update     `cbor:"4,keyasint,omitempty"`
	End        *End        `cbor:"5,keyasint,omitempty"`
	Redeem     *Redeem     `cbor:"6,keyasint,omitempty"`
	Undo       *Undo       `cbor:"7,keyasint,omitempty"`
	SetPolicy  *SetPolicy  `cbor:"8,keyasint,omitempty"`
	PutUser    *PutUser    `cbor:"9,keyasint,omitempty"`
	RemoveUser *RemoveUser `cbor:"10,keyasint,omitempty"`
	Spend      *Spend      `cbor:"11,keyasint,omitempty"`
	Stage      *Stage      `cbor:"12,keyasint,omitempty"`
	Restore    *Restore    `cbor:"13,keyasint,omitempty"`
	Import     *Import     `cbor:"14,keyasint,omitempty"`
	Note       *Note       `cbor:"15,keyasint,omitempty"`
	Tally      *Tally      `cbor:"16,keyasint,omitempty"`

	// These need format 2.
	RaiseFormat *RaiseFormat `cbor:"17,keyasint,omitempty"`
	Rehash      *Rehash      `cbor:"18,keyasint,omitempty"`
	AddSet      *AddSet      `cbor:"19,keyasint,omitempty"`
	ExtendSet   *ExtendSet   `cbor:"20,keyasint,omitempty"`
	TouchSet    *TouchSet    `cbor:"21,keyasint,omitempty"`
	ReleaseSets *ReleaseSets `cbor:"22,keyasint,omitempty"`
	SetPool     *SetPool     `cbor:"24,keyasint,omitempty"`
	RemovePool  *RemovePool  `cbor:"25,keyasint,omitempty"`
	RevokeLease *RevokeLease `cbor:"26,keyasint,omitempty"`
	Acquire     *Acquire     `cbor:"27,keyasint,omitempty"`
	Renew       *Renew       `cbor:"28,keyasint,omitempty"`
	Release     *Release     `cbor:"29,keyasint,omitempty"`
	Enter       *Enter       `cbor:"30,keyasint,omitempty"`
	Stay        *Stay        `cbor:"31,keyasint,omitempty"`
	Leave       *Leave       `cbor:"32,keyasint,omitempty"`
	AddKey      *AddKey      `cbor:"33,keyasint,omitempty"`
	RemoveKey   *RemoveKey   `cbor:"34,keyasint,omitempty"`

	ProviderLogout *ProviderLogout `cbor:"40,keyasint,omitempty"`
	ChangePassword *ChangePassword `cbor:"50,keyasint,omitempty"`
}

type operation interface {
	apply(*state) outcome
}

// operation returns the one that is set, or nil.
func (c *Command) operation() operation {
	switch {
	case c.Login != nil:
		return c.Login
	case c.Touch != nil:
		return c.Touch
	case c.Update != nil:
		return c.Update
	case c.End != nil:
		return c.End
	case c.Redeem != nil:
		return c.Redeem
	case c.Undo != nil:
		return c.Undo
	case c.SetPolicy != nil:
		return c.SetPolicy
	case c.PutUser != nil:
		return c.PutUser
	case c.RemoveUser != nil:
		return c.RemoveUser
	case c.Spend != nil:
		return c.Spend
	case c.Stage != nil:
		return c.Stage
	case c.Restore != nil:
		return c.Restore
	case c.Import != nil:
		return c.Import
	case c.Note != nil:
		return c.Note
	case c.Tally != nil:
		return c.Tally
	case c.RaiseFormat != nil:
		return c.RaiseFormat
	case c.ChangePassword != nil:
		return c.ChangePassword
	case c.Rehash != nil:
		return c.Rehash
	case c.AddSet != nil:
		return c.AddSet
	case c.ExtendSet != nil:
		return c.ExtendSet
	case c.TouchSet != nil:
		return c.TouchSet
	case c.ReleaseSets != nil:
		return c.ReleaseSets
	case c.SetPool != nil:
		return c.SetPool
	case c.RemovePool != nil:
		return c.RemovePool
	case c.RevokeLease != nil:
		return c.RevokeLease
	case c.Acquire != nil:
		return c.Acquire
	case c.Renew != nil:
		return c.Renew
	case c.Release != nil:
		return c.Release
	case c.Enter != nil:
		return c.Enter
	case c.Stay != nil:
		return c.Stay
	case c.Leave != nil:
		return c.Leave
	case c.AddKey != nil:
		return c.AddKey
	case c.RemoveKey != nil:
		return c.RemoveKey
	case c.ProviderLogout != nil:
		return c.ProviderLogout
	}
	return nil
}

// Code is the ledger's verdict on a command.
type Code uint8

// The codes are stored in snapshots: append only.
const (
	OK Code = iota
	// Full: every license is taken.
	Full
	// NotFound: the session, one-time password or user is not in the ledger.
	NotFound
	// Conflict: what the command was based on has changed since it was read.
	Conflict
	// Undone: an Undo for the command came first.
	Undone
	// Invalid: the command makes no sense, and changed nothing.
	Invalid
	// UserFull: the owner has as many sessions as one may have.
	UserFull
	// Reserved: the licenses that are left are kept for other privileges.
	Reserved
	// Occupied: a restore or a removal would destroy something.
	Occupied
	// Gone: the lease has ended, and is not taken anew.
	Gone
	// TooLarge: the pool could not grant this count even if it were empty.
	TooLarge
	// LineFull: the pool has MaxWaiters.
	LineFull
	// Forbidden: the key or the session has no right to the lease.
	Forbidden
)

// Rule names the part of the policy that a code is a denial by, and is empty for any other code.
func (c Code) Rule() string {
	switch c {
	case Full:
		return "limit"
	case UserFull:
		return "perUser"
	case Reserved:
		return "reserved"
	}
	return ""
}

// Result answers one command.
type Result struct {
	Code Code `cbor:"1,keyasint,omitempty"`
	// Session is the record the command was about as it stands now, if it does.
	Session *Session `cbor:"2,keyasint,omitempty"`
	// Acquired is set when the command took a license from the pool.
	Acquired bool `cbor:"3,keyasint,omitempty"`
	// Lease is the one that the command was about, as it stands now.
	Lease LeaseStatus `cbor:"4,keyasint,omitzero"`
}

// Receipt answers one entry.
type Receipt struct {
	Time Time `cbor:"1,keyasint,omitempty"`
	// Void means that the entry came too late and none of its commands was looked at.
	Void    bool     `cbor:"2,keyasint,omitempty"`
	Results []Result `cbor:"3,keyasint,omitempty"`
	// Backlog means that more is overdue than one tick may end.
	Backlog bool `cbor:"-"`
	// Released counts the licenses that the entry gave back.
	Released [Reasons]int `cbor:"-"`
	// LeaseChanges has what the entry did in the pools, in order.
	LeaseChanges []LeaseChange `cbor:"-"`
}

// decoder refuses fields it does not know: a node that skipped part of an entry
// would drift from the others without a sign.
var decoder, _ = cbor.DecOptions{
	ExtraReturnErrors: cbor.ExtraDecErrorUnknownField,
	UTF8:              cbor.UTF8DecodeInvalid,
	MaxArrayElements:  1 << 24,
}.DecMode()

// Unmarshal decodes the CBOR of this package's types, and of messages that carry them.
func Unmarshal(data []byte, into any) error { return decoder.Unmarshal(data, into) }

// Encode returns the entry as the log stores it, with a Format that covers its commands.
func (e Entry) Encode() ([]byte, error) {
	e.Format = max(e.Format, e.CommandsFormat())
	return cbor.Marshal(&e)
}

// CommandsFormat returns the newest format that one of the commands needs.
func (e Entry) CommandsFormat() int {
	format := Format
	for i := range e.Commands {
		format = max(format, e.Commands[i].Format())
	}
	return format
}

// DecodeEntry is the inverse of [Entry.Encode].
func DecodeEntry(data []byte) (Entry, error) {
	var e Entry
	err := Unmarshal(data, &e)
	if err != nil {
		e.Format = formatOfEntry(data)
	}
	if err := checkReadable("log entry", e.Format); err != nil {
		return Entry{}, err
	}
	if err != nil {
		return Entry{}, fmt.Errorf("unreadable log entry: %w", err)
	}
	if e.Format < 1 {
		return Entry{}, errors.New("unreadable log entry: it names no format")
	}
	for _, c := range e.Commands {
		if c.RaiseFormat != nil && c.RaiseFormat.To > e.Format {
			return Entry{}, errors.New("unreadable log entry: it raises the format past its own")
		}
	}
	return e, nil
}

// formatOfEntry reads the format alone, from an entry whose other fields may be
// unknown. It is zero if even that is unreadable.
func formatOfEntry(entry []byte) int {
	var head struct {
		Format int `cbor:"1,keyasint"`
	}
	if cbor.Unmarshal(entry, &head) != nil {
		return 0
	}
	return head.Format
}
