package test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/test/rig"
)

// createAPIKey takes all that the command prints for the key, as a shell would.
func createAPIKey(t *testing.T, n *rig.Node, name, scope string) string {
	t.Helper()
	return strings.TrimSuffix(on(t, n, "keys create "+name+" --scope "+scope, 0, "sgk_"), "\n")
}

func adminWithKey(n *rig.Node, key, method, path string) rig.Reply {
	return rig.Send(method, "http://"+n.AdminAddress+path, "", "Authorization", "Bearer "+key)
}

func TestEveryAdminRouteChecksTheKeysScope(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1}).Node(0)
	reader := createAPIKey(t, n, "reader", "read")
	builds := createAPIKey(t, n, "builds", "pool:cad")
	// Package admin tests that the description has exactly the routes that are served.
	var description struct{ Paths map[string]map[string]any }
	rig.Check(t, yaml.Unmarshal([]byte(n.Admin("GET", "/openapi.yaml", "").Want(t, 200).Body), &description))
	ledger := n.Admin("GET", "/v1/ledger", "").Want(t, 200)
	var before, after client.Replica
	rig.Check(t, ledger.Decode(&before))

	parameter := regexp.MustCompile(`\{\w+\}`)
	requests := 0
	for route, operations := range description.Paths {
		if !strings.HasPrefix(route, "/v1/") {
			continue
		}
		path := parameter.ReplaceAllString(route, "heap")
		for operation := range operations {
			method := strings.ToUpper(operation)
			forReader := 403
			if method == "GET" && path != "/v1/backup" && path != "/v1/profile/heap" {
				forReader = 200
			}
			for key, status := range map[string]int{reader: forReader, builds: 403, reader + "A": 401, "": 401} {
				wantEqual(t, method+" "+path, adminWithKey(n, key, method, path).Status, status)
				requests++
			}
		}
	}
	rig.Check(t, n.Admin("GET", "/v1/ledger", "").Decode(&after))
	// The leader's ticks are entries too, but there is only one a second.
	if entries := int(after.Index - before.Index); entries >= requests/4 {
		t.Errorf("%d requests that changed nothing took %d log entries", requests, entries)
	}
}

func TestAnAdminKey(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 1})
	leader := c.Leader()
	n, other := c.Others(leader)[0], c.Others(leader)[1]
	ops := createAPIKey(t, leader, "ops", "admin")
	spare := createAPIKey(t, leader, "spare", "admin,read")
	on(t, n, "keys", 0, "spare  admin,read")

	for _, node := range c.Nodes {
		adminWithKey(node, spare, "GET", "/v1/keys").Want(t, 200)
	}
	adminWithKey(leader, ops, "DELETE", "/v1/keys/spare").Want(t, 200)
	for _, node := range c.Nodes {
		adminWithKey(node, spare, "GET", "/v1/keys").Want(t, 401, "removed")
	}

	seatgate(t, t.TempDir(), "", "licenses set 4 --admin "+n.AdminAddress, 0, "4", "SEATGATE_ADMIN_TOKEN="+ops)
	backup := adminWithKey(n, ops, "GET", "/v1/backup").Want(t, 200).Body
	adminWithKey(n, ops, "DELETE", "/v1/members/"+other.Name).Want(t, 200)
	n.Admin("PUT", "/v1/pools/cad", `{"limit":1}`).Want(t, 200)
	history := n.Admin("GET", "/v1/events", "").Want(t, 200,
		`"key spare removed","count":1,"by":"ops"}`, other.Name+` removed","count":1,"by":"ops"}`, `"pool":"cad"}`).Body
	n.Admin("GET", "/v1/events?format=csv", "").Want(t, 200, "session,pool,lease,licenses,by\n", ",key spare removed,1,,,,,,ops\n")
	wantEqual(t, "the log names the key", regexp.MustCompile(`/v1/licenses.*key\W+ops`).MatchString(n.Log()), true)
	kept := backup + history + n.Admin("GET", "/v1/keys", "").Body + leader.Log() + n.Log() + other.Log()
	wantEqual(t, "a secret is kept", strings.Contains(kept, ops) || strings.Contains(kept, spare), false)

	leader.Kill()
	withKey := make(chan rig.Reply, 1)
	go func() { withKey <- adminWithKey(n, ops, "GET", "/v1/ledger") }()
	n.Admin("GET", "/v1/status", "").Want(t, 200, `"quorum":false`)
	adminWithKey(n, "mistyped", "GET", "/v1/status").Want(t, 401)
	(<-withKey).Want(t, 503)
}
