package fsm

import (
	"bytes"
	"io"
)

// upload is a file that is too large for one entry, on its way through the log.
// There is one at a time, and an abandoned one lapses.
type upload struct {
	ID    CommandID `cbor:"1,keyasint"`
	Until Time      `cbor:"2,keyasint"`
}

// Stage adds a piece to an upload. The first piece displaces any other upload,
// whose next piece is then a Conflict.
type Stage struct {
	Upload CommandID `cbor:"1,keyasint"`
	Piece  int       `cbor:"2,keyasint,omitempty"`
	Data   []byte    `cbor:"3,keyasint"`
}

func (c *Stage) apply(st *state) outcome {
	if len(c.Data) == 0 {
		return outcome{Code: Invalid}
	}
	if c.Piece == 0 {
		st.pieces = nil
	} else if st.Upload.ID != c.Upload || len(st.pieces) != c.Piece {
		return outcome{Code: Conflict}
	}
	st.Upload, st.pieces = upload{c.Upload, st.Now.Add(remembered)}, append(st.pieces, c.Data)
	return outcome{}
}

// takeUpload returns an upload once, or nil if another has displaced it.
func (st *state) takeUpload(id CommandID) io.Reader {
	if st.Upload.ID != id || st.pieces == nil {
		return nil
	}
	readers := make([]io.Reader, len(st.pieces))
	for i, piece := range st.pieces {
		readers[i] = bytes.NewReader(piece)
	}
	st.dropUpload()
	return io.MultiReader(readers...)
}

func (st *state) dropUpload() { st.Upload, st.pieces = upload{}, nil }
