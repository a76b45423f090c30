package rig

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
)

// Secret and AdminToken are those of every test cluster.
const (
	Secret     = "the test cluster's secret, long enough"
	AdminToken = "the-test-admin-token"
)

// Options describes a cluster. The zero value is three nodes on an empty project.
type Options struct {
	Nodes, Licenses int
	// Files are the project folder's, by name.
	Files map[string]string
	Flags []string
	// Binary, if set, is run in place of the one under test.
	Binary string
	// Advertise, if set, returns the address at which the others reach a node.
	Advertise func(*Node) string
}

// Cluster is a set of node processes that the test's end stops.
type Cluster struct {
	Nodes          []*Node
	Project        string
	t              testing.TB
	forming, flags []string
}

// Start returns once every node is ready.
func Start(t testing.TB, options Options) *Cluster {
	t.Helper()
	c := &Cluster{t: t, Project: t.TempDir()}
	WriteFiles(t, c.Project, options.Files)
	var join []string
	for i := range cmp.Or(options.Nodes, 3) {
		n := c.NewNode(fmt.Sprint("n", i+1))
		n.Binary = cmp.Or(options.Binary, n.Binary)
		if options.Advertise != nil {
			n.advertise = options.Advertise(n)
		}
		c.Nodes, join = append(c.Nodes, n), append(join, n.advertise)
	}
	c.forming = []string{"--join", strings.Join(join, ","), "--expect", strconv.Itoa(len(join))}
	c.flags = append([]string{"--drain", "0s", "--licenses", strconv.Itoa(options.Licenses)}, options.Flags...)
	c.StartAll()
	return c
}

// StartAll starts the nodes that are down, and waits until all are ready.
func (c *Cluster) StartAll() {
	c.t.Helper()
	for _, n := range c.Nodes {
		if !n.Running() {
			n.Start()
		}
	}
	for _, n := range c.Nodes {
		Eventually(c.t, n.Ready)
	}
}

// Grow adds nodes, which join through the first.
func (c *Cluster) Grow(names ...string) {
	c.t.Helper()
	for _, name := range names {
		n := c.NewNode(name)
		n.Join, c.Nodes = []string{c.Nodes[0].advertise}, append(c.Nodes, n)
	}
	c.StartAll()
}

// Node returns the nodes in turn.
func (c *Cluster) Node(i int) *Node { return c.Nodes[i%len(c.Nodes)] }

// Leader waits for a running node that says it leads and has a quorum.
func (c *Cluster) Leader() (leader *Node) {
	c.t.Helper()
	Eventually(c.t, func() error {
		for _, leader = range c.Nodes {
			var status struct {
				Quorum bool
				Leader string
			}
			if leader.Running() && leader.Admin(http.MethodGet, "/v1/status", "").Decode(&status) == nil && status.Quorum && status.Leader == leader.Name {
				return nil
			}
		}
		return errors.New("no node leads")
	})
	return leader
}

// Others returns every node but n.
func (c *Cluster) Others(n *Node) (others []*Node) {
	for _, other := range c.Nodes {
		if other != n {
			others = append(others, other)
		}
	}
	return others
}

// Sum adds up a metric over the nodes.
func (c *Cluster) Sum(series string) (sum int) {
	c.t.Helper()
	for _, n := range c.Nodes {
		sum += n.Metric(series)
	}
	return sum
}

// WantSameLedger waits until the nodes are at one index, and compares their checksums there.
func (c *Cluster) WantSameLedger() {
	c.t.Helper()
	ledgers := make([]struct {
		Index    uint64
		Checksum string
	}, len(c.Nodes))
	Eventually(c.t, func() error {
		for i, n := range c.Nodes {
			if err := n.Admin(http.MethodGet, "/v1/ledger", "").Decode(&ledgers[i]); err != nil || ledgers[i].Index != ledgers[0].Index {
				return errors.Join(err, fmt.Errorf("the nodes are not at one index: %v", ledgers))
			}
		}
		return nil
	})
	for _, ledger := range ledgers {
		if ledger.Checksum == "" || ledger != ledgers[0] {
			c.t.Fatalf("the ledgers differ: %v", ledgers)
		}
	}
}
