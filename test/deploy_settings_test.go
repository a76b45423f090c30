package test

import (
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/seatgate/seatgate/test/rig"
)

func TestTheSystemdUnitMayBindPort443(t *testing.T) {
	t.Parallel()
	lines := strings.Split(rig.Read(t, "deploy/seatgate.service"), "\n")
	for _, setting := range []string{"AmbientCapabilities=CAP_NET_BIND_SERVICE", "CapabilityBoundingSet=CAP_NET_BIND_SERVICE"} {
		wantEqual(t, setting, slices.Contains(lines, setting), true)
	}
	// A capability in a user namespace does not reach the host's ports.
	hasOwnUsers := slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, "PrivateUsers=") })
	wantEqual(t, "PrivateUsers", hasOwnUsers, false)
}

// kubernetesProbe returns the path that one of the StatefulSet's probes asks for.
func kubernetesProbe(t *testing.T, probe string) (path string) {
	t.Helper()
	documents := strings.Split(rig.Read(t, "deploy/kubernetes.yaml"), "\n---\n")
	statefulSet := documents[len(documents)-1]
	place, err := yaml.PathString("$.spec.template.spec.containers[0]." + probe + ".httpGet.path")
	rig.Check(t, err)
	rig.Check(t, place.Read(strings.NewReader(statefulSet), &path))
	return path
}

func TestKubernetesKeepsAPodWithoutAQuorumButWaitsForANewOne(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Nodes: 2, Files: map[string]string{"web/index.html": "static"}})
	survivor, startup := c.Node(0), kubernetesProbe(t, "startupProbe")
	survivor.Admin("GET", startup, "").Want(t, 200)
	c.Node(1).Kill()
	rig.Eventually(t, func() error { return survivor.Admin("GET", startup, "").Is(503) })
	for _, probe := range []string{"readinessProbe", "livenessProbe"} {
		survivor.Admin("GET", kubernetesProbe(t, probe), "").Want(t, 200)
	}
	survivor.Do("GET", "/", "", "").Want(t, 200, "static")
}
