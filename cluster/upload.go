package cluster

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/seatgate/seatgate/fsm"
)

// Upload carries a file through the log, for a command that then names its ID.
// It is an io.Writer, best used behind a buffer of UploadPiece bytes.
type Upload struct {
	ID      fsm.CommandID
	cluster *Cluster
	ctx     context.Context
	pieces  int
}

// UploadPiece is the most that one entry carries.
const UploadPiece = maxBatchBytes

// ErrDisplaced means that another upload began meanwhile.
var ErrDisplaced = errors.New("another restore or import began meanwhile, and this one changed nothing")

// NewUpload starts one.
func (c *Cluster) NewUpload(ctx context.Context) *Upload {
	return &Upload{ID: NewCommandID(), cluster: c, ctx: ctx}
}

func (u *Upload) Write(data []byte) (written int, err error) {
	for piece := range slices.Chunk(data, UploadPiece) {
		// An abandoned proposal may still be read after this returns, so it gets a copy.
		stage := &fsm.Stage{Upload: u.ID, Piece: u.pieces, Data: bytes.Clone(piece)}
		result, err := u.cluster.Propose(u.ctx, fsm.Command{ID: NewCommandID(), Stage: stage})
		if err != nil {
			return written, err
		}
		if result.Code != fsm.OK {
			return written, ErrDisplaced
		}
		u.pieces, written = u.pieces+1, written+len(piece)
	}
	return written, nil
}
