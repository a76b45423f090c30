package admin

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
)

// statusWait is short because status is wanted most when there is no quorum.
const statusWait = 2 * time.Second

func (a api) status(c *gin.Context) (Status, error) {
	ctx, cancel := context.WithTimeout(c.Request.Context(), statusWait)
	defer cancel()
	status := Status{Members: []Member{}}
	var reading sync.WaitGroup
	reading.Go(func() { status.Licenses, _ = a.licenses(ctx) }) // nil is the answer without a quorum
	view := a.Cluster.Status(ctx)
	reading.Wait()
	if status.Licenses != nil && view.Leader == "" {
		view = a.Cluster.Status(c.Request.Context()) // The read has waited for a leader.
	}

	status.Node, status.Leader, status.Quorum = view.Node, view.Leader, status.Licenses != nil
	project := ""
	for _, m := range view.Members {
		status.Members = append(status.Members, Member{
			Name: m.Name, Address: m.Address, Voter: m.Voter, Healthy: m.Healthy, Stalled: m.Stalled,
			Index: m.Index, LogTerm: m.Log.Term, LogIndex: m.Log.Index,
			Project: m.Project, Version: m.Version, Format: m.Format, DatastoreDiffers: m.OddDatastore,
		})
		if m.Healthy {
			status.ProjectsDiffer = status.ProjectsDiffer || (project != "" && project != m.Project)
			project = m.Project
		}
	}
	return status, nil
}

func (a api) removeMember(c *gin.Context) (Done, error) {
	switch err := a.Cluster.RemoveMember(c.Request.Context(), c.Param("name")); {
	case errors.Is(err, cluster.ErrNoMember):
		return Done{}, fail(http.StatusNotFound, "there is no member %q", c.Param("name"))
	case errors.Is(err, cluster.ErrLastQuorum):
		return Done{}, fail(http.StatusConflict, "removing %q would lose the quorum: %v", c.Param("name"), err)
	default:
		return Done{OK: true}, err
	}
}

func (a api) ledger(*gin.Context) (client.Replica, error) {
	snapshot := a.Cluster.Ledger().Snapshot()
	checksum, err := snapshot.Write(io.Discard)
	return client.Replica{Index: snapshot.Index(), Checksum: hex.EncodeToString(checksum[:])}, err
}
