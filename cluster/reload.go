package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

// reloadTimeout leaves time to read a large web folder.
const reloadTimeout = time.Minute

// Reloaded is how one member took a reload.
type Reloaded struct {
	Name string `cbor:"-"`
	// Project is the fingerprint now in force, if the member has answered.
	Project  string   `cbor:"1,keyasint,omitempty"`
	Warnings []string `cbor:"2,keyasint,omitempty"`
	// Failure is empty if the member has reloaded.
	Failure string `cbor:"3,keyasint,omitempty"`
}

// SetProject replaces Config.Project.
func (c *Cluster) SetProject(fingerprint string) { c.project.Store(&fingerprint) }

// Reload has every member call its Config.Reload, and lists them by name. It needs no quorum.
func (c *Cluster) Reload(ctx context.Context) []Reloaded {
	ctx, cancel := context.WithTimeout(ctx, reloadTimeout)
	defer cancel()
	members := []peer{c.self()} // A node that is still joining knows no other.
	for _, server := range c.servers() {
		if server.ID != c.store.ID() {
			members = append(members, peerOf(server))
		}
	}
	results := make([]Reloaded, len(members))
	var calls sync.WaitGroup
	for i, member := range members {
		calls.Go(func() {
			results[i] = c.reloadMember(ctx, member)
			results[i].Name = nameOf(member.id)
		})
	}
	calls.Wait()
	slices.SortFunc(results, func(a, b Reloaded) int { return cmp.Compare(a.Name, b.Name) })
	return results
}

func (c *Cluster) reloadMember(ctx context.Context, member peer) Reloaded {
	if member.id == c.store.ID() {
		return c.answerReload()
	}
	profile := c.probe(ctx, member)[0]
	if profile.err != nil {
		return Reloaded{Failure: fmt.Sprint("it could not be reached: ", profile.err)}
	}
	if profile.Format < fsm.Format2 { // It would hang up on the request.
		return Reloaded{Project: profile.Project, Failure: "its version cannot reload: restart it instead"}
	}
	res, err := c.network.call(ctx, member, &request{Reload: true})
	if err != nil {
		return Reloaded{Failure: fmt.Sprint("it did not answer, and may have reloaded: ", err)}
	}
	return res.Reloaded
}

func (c *Cluster) answerReload() Reloaded {
	ctx, cancel := context.WithTimeout(c.ctx, reloadTimeout)
	defer cancel()
	var result Reloaded
	err := errors.New("it has no project folder")
	if c.config.Reload != nil {
		result.Warnings, err = c.config.Reload(ctx)
	}
	if err != nil {
		result.Failure = err.Error()
	}
	result.Project = *c.project.Load()
	return result
}
