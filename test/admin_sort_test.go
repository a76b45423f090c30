package test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/test/rig"
)

func TestListingsAreSortedAndCounted(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 3, Files: project("")}).Node(0)
	n.Admin("PUT", "/v1/pools/cad", `{"limit":1}`).Want(t, 200)
	key := createAPIKey(t, n, "builds", "pool:cad")
	for _, name := range []string{"bob", "Cy", "ann"} {
		n.Login("", name).Want(t, 200)
		n.Admin("PUT", "/v1/users/"+name, `{"password":"p"}`).Want(t, 200)
		n.Do("PUT", "/_seatgate/pools/cad/leases/"+name, "", `{"ttl":600,"wait":true}`, "Authorization", "Bearer "+key, "Prefer", "wait=0")
	}

	names := regexp.MustCompile(`"(?:userName|name|id|user)":"(ann|bob|Cy)"|"matched":(\d+)`)
	for listing, want := range map[string]string{
		"sessions?sort=user":                      "ann bob Cy 3",
		"sessions?sort=-user&offset=1&limit=1":    "bob 3",
		"sessions?sort=-activeAt&search=AN":       "ann 1",
		"users":                                   "Cy ann bob",
		"users?sort=-name&limit=2":                "Cy bob 3",
		"users?sort=name&offset=9":                "3",
		"leases?sort=position&waiting=true":       "Cy ann 2",
		"leases?sort=since&waiting=false":         "bob 1",
		"leases?search=cy":                        "Cy",
		"events?sort=-time&kind=granted&limit=2":  "ann Cy 3",
		"events?sort=user&kind=changed&search=BO": "bob 1",
	} {
		var found []string
		for _, match := range names.FindAllStringSubmatch(n.Admin("GET", "/v1/"+listing, "").Want(t, 200).Body, -1) {
			found = append(found, match[1]+match[2])
		}
		wantEqual(t, listing, strings.Join(found, " "), want)
	}
	for listing, cause := range map[string]string{
		"users?sort=age":                 "groups, name, privileges, roles",
		"events?offset=1":                "offset needs sort",
		"leases?sort=since&offset=-1":    "not negative",
		"sessions?sort=user&recent=true": "not with after or recent",
	} {
		n.Admin("GET", "/v1/"+listing, "").Want(t, 400, cause)
	}
}

func TestASessionAndTheListingGiveTheSameEnd(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: project("[session]\nidle_timeout = '24h'")}).Node(0)
	var own client.Session
	rig.Check(t, n.Session(n.Login("", "ann").Want(t, 200).Cookie).Want(t, 200).Decode(&own))
	var page client.Sessions
	rig.Check(t, n.Admin("GET", "/v1/sessions", "").Want(t, 200).Decode(&page))
	listed := page.Sessions[0]
	// The ledger's clock may fall behind on a busy machine, but not by the 72 minutes that are a twentieth of this timeout.
	if own.ExpiresAt.Sub(listed.ExpiresAt).Abs() > time.Minute {
		t.Errorf("the session says %v, and the listing %v", own.ExpiresAt, listed.ExpiresAt)
	}
	wantEqual(t, "from the last activity to the end", listed.ExpiresAt.Sub(listed.ActiveAt), 24*time.Hour+72*time.Minute)
}
