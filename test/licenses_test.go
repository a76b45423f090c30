package test

import (
	"fmt"
	"net/http"
	"testing"
)

func TestRacingLoginsNeverOversell(t *testing.T) {
	const licenses, logins = 10, 200
	c := startCluster(t, setup{licenses: licenses})

	admitted := 0
	for i, r := range atOnce(logins, func(i int) reply { return c.at(i).login("", fmt.Sprint("user", i)) }) {
		if r.status != http.StatusOK {
			r.wantError(t, http.StatusPaymentRequired, codeNoLicense)
			continue
		}
		admitted++
		c.wantSignedIn(t, r.cookie(t), fmt.Sprint("user", i))
	}
	equal(t, "admitted", admitted, licenses)
	c.wantUsed(t, licenses)
	for _, n := range c {
		equal(t, "used on "+n.name, n.metric(t, "seatgate_licenses_used"), licenses)
		equal(t, "peak on "+n.name, n.metric(t, "seatgate_licenses_peak"), licenses)
	}
	equal(t, "granted", c.sum(t, `seatgate_license_acquisitions_total{result="granted"}`), licenses)
	equal(t, "denied", c.sum(t, `seatgate_license_acquisitions_total{result="denied"}`), logins-licenses)
}

func TestVisitorsAreFree(t *testing.T) {
	const visitors, connections = 10_000, 20
	c := startCluster(t, setup{licenses: 1})
	c.wantUsed(t, 0)
	c.wantSameLedger(t)
	// With no session nothing ticks, so only an election may add entries.
	progress := func() (index, term int) {
		return c[0].metric(t, "seatgate_raft_applied_index"), c[0].metric(t, "seatgate_raft_term")
	}
	indexBefore, termBefore := progress()

	paths := []string{"/rest/$catalog", "/rest/$catalog/$all"}
	for _, last := range atOnce(connections, func(i int) (r reply) {
		for range visitors / connections {
			if r = c.at(i).request("GET", paths[i%len(paths)], "", ""); r.status != http.StatusOK {
				break
			}
		}
		return r
	}) {
		c[0].catalog(last.cookie(t)).want(t, http.StatusOK).wantNoCookie(t)
	}

	equal(t, "sessions", len(c[0].sessions(t)), 0)
	const entriesPerElection = 3
	if index, term := progress(); index-indexBefore > entriesPerElection*(term-termBefore) {
		t.Fatalf("the log grew from %d to %d in terms %d to %d", indexBefore, index, termBefore, term)
	}
}
