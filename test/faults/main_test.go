//go:build linux

// Package faults breaks real clusters while clients use them, and checks that
// what the clients saw is linearizable.
package faults

import (
	"flag"
	"os"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

var (
	long = flag.Bool("long", false, "run hundreds of faults, and the scenarios that take minutes")
	seed = flag.Uint64("seed", 1, "seed of the faults and of each client's choices")
	only = flag.String("fault", "", "inject only the fault with this name")
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

func project(settings string) map[string]string {
	return map[string]string{
		"seatgate.toml": "[limits]\nfailed_logins_per_minute = 0\n" + settings,
		"hooks.js": `function authentify(name, privileges, endAt) {
			if (endAt) Session.idleTimeout = (endAt - Date.now()) / 60000 / 1.05
			return Session.setPrivileges({ userName: name, privileges })
		}
		const exposed = { hoard(bytes) { use(Session.storage, s => { s.big = "x".repeat(bytes) }) } }`,
	}
}
