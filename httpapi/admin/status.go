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

func (a api) status(c *gin.Context) (client.Status, error) {
	ctx, cancel := context.WithTimeout(c.Request.Context(), statusWait)
	defer cancel()
	status := client.Status{Members: []client.Member{}}
	var reading sync.WaitGroup
	reading.Go(func() { status.Licenses, _ = a.licenses(ctx) }) // Without a quorum, the answer is nil.
	view := a.cluster.Status(ctx)
	reading.Wait()
	if status.Licenses != nil && view.Leader == "" {
		view = a.cluster.Status(c.Request.Context()) // The read has waited for a leader.
	}

	status.Node, status.Leader, status.Quorum = view.Node, view.Leader, status.Licenses != nil
	if status.Quorum {
		status.MissingPools = a.missingPools()
	}
	status.Format = view.Format
	for _, h := range view.HeldBackBy {
		status.FormatHeldBackBy = append(status.FormatHeldBackBy, client.Holdback(h))
	}
	projects := map[string]bool{}
	for _, m := range view.Members {
		status.Members = append(status.Members, client.Member{
			Name: m.Name, Address: m.Address, Voter: m.Voter, Healthy: m.Healthy, Stalled: m.Stalled,
			Index: m.Index, LogTerm: m.Log.Term, LogIndex: m.Log.Index,
			Project: m.Project, Version: m.Version, Format: m.Format, DatastoreDiffers: m.OddDatastore,
		})
		if m.Healthy {
			projects[m.Project] = true
		}
	}
	status.ProjectsDiffer = len(projects) > 1
	return status, nil
}

func (a api) missingPools() []client.MissingPool {
	var missing []client.MissingPool
	for _, app := range a.project.Settings.Apps {
		_, exists := a.cluster.Ledger().Pool(app.Pool)
		if app.Pool != "" && !exists {
			missing = append(missing, client.MissingPool{Host: app.Host, Pool: app.Pool, Command: "seatgate pools set " + app.Pool + " LIMIT"})
		}
	}
	return missing
}

func (a api) removeMember(c *gin.Context) (client.Done, error) {
	name := c.Param("name")
	keyName, err := a.caller(c)
	if err != nil {
		return client.Done{}, err
	}
	err = a.cluster.RemoveMemberBy(c.Request.Context(), name, keyName)
	switch {
	case errors.Is(err, cluster.ErrNoMember):
		return client.Done{}, fail(http.StatusNotFound, "there is no member %q", name)
	case errors.Is(err, cluster.ErrLastQuorum):
		return client.Done{}, fail(http.StatusConflict, "removing %q would lose the quorum: %v", name, err)
	case err != nil:
		return client.Done{}, err
	}
	a.logChange(c, keyName)
	return client.Done{OK: true}, nil
}

func (a api) ledger(*gin.Context) (client.Replica, error) {
	snapshot := a.cluster.Ledger().Snapshot()
	checksum, err := snapshot.Write(io.Discard)
	return client.Replica{Index: snapshot.Index(), Checksum: hex.EncodeToString(checksum[:])}, err
}
