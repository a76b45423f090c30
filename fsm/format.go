package fsm

import (
	"encoding/binary"
	"fmt"
)

// A format is a set of commands, fields and rules. One is in force in a ledger at
// any time, and only [RaiseFormat] changes it. A format is frozen once released.
const (
	// Format is the one in which every ledger begins, and which every version reads.
	Format = 1
	// Format2 adds [Rehash], legacy password hashes, entity sets, pools, keys and profiles, and bounds what is kept for undos.
	Format2 = 2
)

// NewestFormat returns the newest format that this version reads.
func NewestFormat() int { return Format2 }

// Format returns the format in force.
func (l *Ledger) Format() int {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return l.st.format
}

// laterOperation is an operation that the first format lacks, whole or in part.
type laterOperation interface {
	// format returns the oldest format that has all that the operation uses.
	format() int
}

// Format returns the format that must be in force before the command may enter the log.
func (c *Command) Format() int {
	format := Format
	if c.By != "" {
		format = Format2
	}
	if op, ok := c.operation().(laterOperation); ok {
		format = max(format, op.format())
	}
	return format
}

// RaiseFormat puts a newer format in force, for good. Only a leader writes it, once
// every member has said that it reads that format.
type RaiseFormat struct {
	To int `cbor:"1,keyasint"`
}

func (c *RaiseFormat) format() int { return c.To }

func (c *RaiseFormat) apply(st *state) outcome {
	if c.To <= st.format {
		return outcome{Code: Conflict}
	}
	st.format = c.To
	st.outcomes.compactAll()
	return outcome{}
}

// A snapshot begins with a header, and so does any other upload that needs more
// than the first format: the magic, and then the format in 4 big-endian bytes.
const (
	magic = "SEATGATE"
	// HeaderSize is how much of a file [CheckFormat] needs.
	HeaderSize = len(magic) + 4
)

func header(format int) []byte { return binary.BigEndian.AppendUint32([]byte(magic), uint32(format)) }

// formatOfFile returns the format of the file that begins with these bytes.
func formatOfFile(start []byte) int {
	if len(start) < HeaderSize || string(start[:len(magic)]) != magic {
		return Format
	}
	return max(Format, int(binary.BigEndian.Uint32(start[len(magic):])))
}

// CheckFormat returns an error if the snapshot that begins with these bytes is too
// new for this version.
func CheckFormat(start []byte) error { return checkReadable("snapshot", formatOfFile(start)) }

func checkReadable(what string, format int) error {
	if format > NewestFormat() {
		return fmt.Errorf("this %s has format %d and this Seatgate reads up to %d: upgrade it", what, format, NewestFormat())
	}
	return nil
}
