package rig

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Node is one seatgate serve. Only the test's own goroutine starts and stops it.
type Node struct {
	Name, Project, Data, Secret        string
	HTTPAddress, AdminAddress, Address string
	// Binary is what the next Start runs.
	Binary string
	// Join, if set, has the node join these rather than form the cluster with the first nodes.
	Join []string
	// Flags are added to the cluster's at the next Start.
	Flags []string

	cluster   *Cluster
	advertise string
	logPath   string
	process   *exec.Cmd
	exited    chan struct{}
}

// NewNode returns a node that is neither running nor one of c.Nodes.
func (c *Cluster) NewNode(name string) *Node {
	dir := c.t.TempDir()
	n := &Node{
		Name: name, Binary: Binary, Project: c.Project, Data: filepath.Join(dir, "data"), Secret: Secret, cluster: c, logPath: filepath.Join(dir, "log"),
		HTTPAddress: NewAddress(), AdminAddress: NewAddress(), Address: NewAddress(),
	}
	n.advertise = n.Address
	c.t.Cleanup(func() {
		n.Kill()
		log := n.Log()
		if strings.Contains(log, "DATA RACE") || strings.Contains(log, "panic") {
			c.t.Errorf("%s raced or panicked:\n%s", name, log)
		} else if c.t.Failed() {
			c.t.Logf("end of %s's log:\n%s", name, log[max(0, len(log)-3000):])
		}
	})
	return n
}

// Start does not wait for the node to be ready.
func (n *Node) Start() {
	t := n.cluster.t
	t.Helper()
	log, err := os.OpenFile(n.logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	Check(t, err)
	defer log.Close()
	forming := n.cluster.forming
	if n.Join != nil {
		forming = []string{"--join", strings.Join(n.Join, ",")}
	}
	process := exec.Command(n.Binary, slices.Concat([]string{
		"serve", "--name", n.Name, "--project", n.Project, "--data", n.Data,
		"--http", n.HTTPAddress, "--admin", n.AdminAddress, "--raft", n.Address, "--advertise", n.advertise,
	}, forming, n.cluster.flags, n.Flags)...)
	process.Env = append(os.Environ(), "SEATGATE_SECRET="+n.Secret, "SEATGATE_ADMIN_TOKEN="+AdminToken, "GORACE=atexit_sleep_ms=0")
	process.Stdout, process.Stderr = log, log
	Check(t, process.Start())
	exited := make(chan struct{})
	n.process, n.exited = process, exited
	go func() {
		_ = process.Wait() // ExitCode reports it
		close(exited)
	}()
}

// MoveTo gives the node another Raft address for its next start.
func (n *Node) MoveTo(address string) { n.Address, n.advertise = address, address }

// Running reports whether the process exists.
func (n *Node) Running() bool {
	select {
	case <-n.exited:
		return false
	default:
		return n.process != nil
	}
}

// PID returns the id of the latest process.
func (n *Node) PID() int { return n.process.Process.Pid }

// Signal signals the process if it is running.
func (n *Node) Signal(signal os.Signal) {
	if n.Running() {
		_ = n.process.Process.Signal(signal) // it may have just exited
	}
}

// Kill is kill -9, and returns once the process is gone.
func (n *Node) Kill() {
	if n.Signal(os.Kill); n.process != nil {
		<-n.exited
	}
}

// ExitCode waits for the process to end.
func (n *Node) ExitCode() int {
	n.cluster.t.Helper()
	Eventually(n.cluster.t, func() error {
		if n.Running() {
			return errors.New(n.Name + " is still running")
		}
		return nil
	})
	return n.process.ProcessState.ExitCode()
}

// Log returns what all the node's processes have written.
func (n *Node) Log() string {
	log, _ := os.ReadFile(n.logPath) // a node that never ran has none
	return string(log)
}

// Ready asks /readyz.
func (n *Node) Ready() error { return n.Admin(http.MethodGet, "/readyz", "").Is(http.StatusOK) }

// Metric returns the value of a series such as name{label="x"}.
func (n *Node) Metric(series string) int {
	n.cluster.t.Helper()
	for line := range strings.Lines(n.Admin(http.MethodGet, "/metrics", "").Body) {
		if text, ok := strings.CutPrefix(line, series+" "); ok {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			Check(n.cluster.t, err)
			return int(value)
		}
	}
	n.cluster.t.Fatalf("%s has no metric %s", n.Name, series)
	return 0
}

// AwaitMetric waits for a series to have a value.
func (n *Node) AwaitMetric(series string, want int) {
	n.cluster.t.Helper()
	Eventually(n.cluster.t, func() error {
		if got := n.Metric(series); got != want {
			return fmt.Errorf("%s has %s = %d, want %d", n.Name, series, got, want)
		}
		return nil
	})
}
