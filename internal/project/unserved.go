package project

import "github.com/seatgate/seatgate/internal/roles"

// flagUnserved keeps a valid setting that no node acts on from passing in silence.
// Where ignoring it would let in whom the operator meant to keep out, it is an error.
func flagUnserved(t map[string]setting, s Settings, policy *roles.Policy) {
	t["rest"].require(s.REST.Group == "" || policy.ForceLogin(), "this version of Seatgate does not enforce group, so it refuses to run with it")
	for _, table := range []string{"web", "datastore", "upstream"} {
		t[table].warnIf(t[table].given(), "this version of Seatgate checks these settings but does not act on them")
	}
}
