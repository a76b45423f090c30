package fsm

import (
	"fmt"

	"github.com/fxamacker/cbor/v2"
)

// packed is a Session in the CBOR that a snapshot has of it. The table keeps this
// form: it is less than half the size, has no pointer for the collector to
// follow, and goes into a snapshot as it is.
type packed string

func pack(s *Session) packed {
	data, err := cbor.Marshal(s)
	if err != nil {
		panic(fmt.Errorf("session %s cannot be encoded: %w", s.ID, err))
	}
	return packed(data)
}

// unpack cannot fail on what pack has written.
func (p packed) unpack() *Session {
	s := new(Session)
	if err := Unmarshal([]byte(p), s); err != nil {
		panic(fmt.Errorf("a session in memory is damaged: %w", err))
	}
	return s
}

func (p packed) MarshalCBOR() ([]byte, error) { return []byte(p), nil }
