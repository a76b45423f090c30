package fsm

import (
	"bufio"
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

// format is that of the file, which its first piece shows. So a file that a member
// could not read is refused before any of it is in the log.
func (c *Stage) format() int {
	if c.Piece > 0 {
		return Format
	}
	return formatOfFile(c.Data)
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
	st.Upload = upload{ID: c.Upload, Until: st.Now.Add(remembered)}
	st.pieces = append(st.pieces, c.Data)
	return outcome{}
}

// uploadedFile is a whole upload. One whose format is not in force is Invalid even on
// a node that could read it, since every node must come to the same verdict.
type uploadedFile struct {
	format  int
	content io.Reader
}

// takeUpload returns an upload once, or nil if another has displaced it.
func (st *state) takeUpload(id CommandID) *uploadedFile {
	if st.Upload.ID != id || st.pieces == nil {
		return nil
	}
	readers := make([]io.Reader, len(st.pieces))
	for i, piece := range st.pieces {
		readers[i] = bytes.NewReader(piece)
	}
	st.dropUpload()
	content := bufio.NewReader(io.MultiReader(readers...))
	start, _ := content.Peek(HeaderSize) // A shorter file has no header.
	return &uploadedFile{format: formatOfFile(start), content: content}
}

func (st *state) dropUpload() { st.Upload, st.pieces = upload{}, nil }
