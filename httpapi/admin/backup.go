package admin

import (
	"bufio"
	"errors"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
)

const (
	occupied = "the ledger has users, pools, keys or a history of licenses, which a restore would replace: add ?force=true, or --force"
	// uploadGone cannot promise that nothing changed: a restore is retried for longer than the ledger remembers an outcome.
	uploadGone = "another restore or import began meanwhile, or this node was cut off for a minute: seatgate licenses events --kind changed shows what took effect"
)

func (a api) backup(c *gin.Context) {
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		refuse(c, err)
		return
	}
	c.Header("Content-Type", "application/octet-stream")
	c.Header("Content-Disposition", `attachment; filename="seatgate.backup"`)
	_, _ = a.cluster.Ledger().Snapshot().ForBackup(true).Write(c.Writer) // A file that is cut short fails its checksum.
}

// restore checks the whole file before it sends any of it to the cluster.
func (a api) restore(c *gin.Context) (client.Done, error) {
	q := newQuery(c)
	force := q.flag("force")
	keepSessions := q.flag("keepSessions")
	if q.err != nil {
		return client.Done{}, q.err
	}
	backup := fsm.New()
	body := intake.NewReader(c)
	if err := backup.Restore(body); err != nil {
		if body.Err() != nil {
			return client.Done{}, body.Err()
		}
		return client.Done{}, fail(http.StatusBadRequest, "nothing was restored: %v", err)
	}
	id, err := a.upload(c, func(w io.Writer) error {
		_, err := backup.Snapshot().ForBackup(keepSessions).Write(w)
		return err
	})
	if err != nil {
		return client.Done{}, err
	}
	return a.change(c, fsm.Command{Restore: &fsm.Restore{Upload: id, Force: force}}, refusals{fsm.Occupied: occupied, fsm.Conflict: uploadGone})
}

// upload sends what write produces through the log in pieces, and returns the id by which a command can use it.
func (a api) upload(c *gin.Context, write func(io.Writer) error) (fsm.CommandID, error) {
	upload := a.cluster.NewUpload(c.Request.Context())
	pieces := bufio.NewWriterSize(upload, cluster.UploadPiece)
	err := write(pieces)
	if err == nil {
		err = pieces.Flush()
	}
	if errors.Is(err, cluster.ErrDisplaced) {
		err = fail(http.StatusConflict, "%v", cluster.ErrDisplaced)
	}
	return upload.ID, err
}
