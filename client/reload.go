package client

import (
	"context"
	"net/http"
)

// Reload says how each member of the cluster took a reload.
type Reload struct {
	Nodes []NodeReload `json:"nodes"`
}

// NodeReload is the outcome of a reload on one node.
type NodeReload struct {
	Name string `json:"name"`
	// Project is the hash of the project folder that is now in force.
	Project  string   `json:"project"`
	Warnings []string `json:"warnings,omitempty"`
	// Error says why the node refused its folder, or that the node could not be reached.
	Error string `json:"error,omitempty"`
}

// Reload has every member read its project folder again.
// A member that fails does not fail the call, so check each [NodeReload.Error].
func (a *Admin) Reload(ctx context.Context) (Reload, error) {
	return call[Reload](ctx, a.endpoint(), request{method: http.MethodPost, path: "/v1/reload"})
}
