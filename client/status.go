package client

import (
	"context"
	"net/http"
	"net/url"
)

// Status is the cluster as one node sees it.
type Status struct {
	Node           string   `json:"node"`
	Leader         string   `json:"leader"`
	Quorum         bool     `json:"quorum"`
	ProjectsDiffer bool     `json:"projectsDiffer"`
	Members        []Member `json:"members"`
	// Licenses is null without a quorum: the node cannot know.
	Licenses *Licenses `json:"licenses"`
	// Format is the ledger format in force, as far as the node has applied the log.
	Format int `json:"format"`
	// FormatHeldBackBy has the members that keep the cluster from the next format.
	FormatHeldBackBy []Holdback `json:"formatHeldBackBy,omitempty"`
	// MissingPools is empty without a quorum: the node cannot know.
	MissingPools []MissingPool `json:"missingPools,omitempty"`
}

// MissingPool is an application that lets nobody in, since its pool does not exist.
type MissingPool struct {
	// Host is the application's. It is empty for [upstream].
	Host string `json:"host"`
	Pool string `json:"pool"`
	// Command creates the pool, once LIMIT is filled in.
	Command string `json:"command"`
}

// Holdback is a member that keeps the cluster from a newer ledger format.
type Holdback struct {
	Member string `json:"member"`
	// Reason completes a sentence that begins with the member's name.
	Reason string `json:"reason"`
}

// Member is one node.
type Member struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	Voter   bool   `json:"voter"`
	Healthy bool   `json:"healthy"`
	// Stalled is set on a node that answers but is not healthy, since its Raft loop is stuck.
	Stalled bool   `json:"stalled,omitempty"`
	Index   uint64 `json:"index,omitempty"`
	// LogTerm and LogIndex are those of the last entry on its disk.
	LogTerm  uint64 `json:"logTerm,omitempty"`
	LogIndex uint64 `json:"logIndex,omitempty"`
	Project  string `json:"project,omitempty"`
	Version  string `json:"version,omitempty"`
	// Format is the newest ledger format that the node reads.
	Format int `json:"format,omitempty"`
	// DatastoreDiffers is set on a node that serves no data, since its SQLite file is not that of most nodes.
	DatastoreDiffers bool `json:"datastoreDiffers,omitempty"`
}

// Replica identifies one node's copy of the ledger. Nodes at the same index have the same checksum.
type Replica struct {
	Index    uint64 `json:"index"`
	Checksum string `json:"checksum"`
}

// Status describes the cluster as the node sees it. It also answers without a quorum.
func (a *Admin) Status(ctx context.Context) (Status, error) {
	return get[Status](ctx, a, "/v1/status", nil)
}

// Ledger returns the checksum of the node's own copy of the ledger.
func (a *Admin) Ledger(ctx context.Context) (Replica, error) {
	return get[Replica](ctx, a, "/v1/ledger", nil)
}

// RemoveMember takes a node out of the cluster for good.
// It fails with status 409 if that would lose the quorum.
func (a *Admin) RemoveMember(ctx context.Context, name string) error {
	return a.change(ctx, request{method: http.MethodDelete, path: "/v1/members/" + url.PathEscape(name)})
}
