package admin

import (
	"context"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

// restoreWait is long because applying a large backup takes longer than one proposal waits.
const restoreWait = 100 * time.Second

// refusals holds the message for each code with which the ledger may refuse a command.
type refusals map[fsm.Code]string

// change commits a command, and logs who asked for it.
func (a api) change(c *gin.Context, command fsm.Command, messages refusals) (client.Done, error) {
	// A large body may have taken minutes to arrive, and its key may have been removed meanwhile.
	keyName, err := a.caller(c)
	if err != nil {
		return client.Done{}, err
	}
	command.By = keyName
	result, err := a.propose(c.Request.Context(), command)
	if err != nil {
		return client.Done{}, err
	}
	if result.Code != fsm.OK {
		return client.Done{}, messages.errorFor(result.Code)
	}
	a.logChange(c, keyName)
	return client.Done{OK: true}, nil
}

func (a api) logChange(c *gin.Context, keyName string) {
	details := []any{"method", c.Request.Method, "path", c.Request.URL.Path, "from", c.Request.RemoteAddr}
	if keyName != "" {
		details = append(details, "key", keyName)
	}
	a.logger.Info("administrative change", details...)
}

// propose tries a restore again until restoreWait is over. The tries share an id, so that it is applied once.
func (a api) propose(ctx context.Context, command fsm.Command) (fsm.Result, error) {
	ctx, cancel := context.WithTimeout(ctx, restoreWait)
	defer cancel()
	command.ID = cluster.NewCommandID()
	for {
		result, err := a.cluster.Propose(ctx, command)
		if err == nil || command.Restore == nil || ctx.Err() != nil {
			return result, err
		}
	}
}

func (r refusals) errorFor(code fsm.Code) error {
	message, ok := r[code]
	if !ok {
		message = "the ledger refused the change"
	}
	switch code {
	case fsm.NotFound:
		return fail(http.StatusNotFound, "%s", message)
	case fsm.Conflict, fsm.Occupied:
		return fail(http.StatusConflict, "%s", message)
	default:
		return fail(http.StatusBadRequest, "%s", message)
	}
}
