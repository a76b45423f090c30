package test

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// Ports come from below the ephemeral range, so that no outgoing connection
// takes one while its node is down. The offset keeps concurrent runs apart.
const firstPort, portCount = 12000, 18000

var (
	portOffset = rand.IntN(portCount)
	portsTried atomic.Int32
)

func freeAddress(t *testing.T) string {
	t.Helper()
	for range 100 {
		address := fmt.Sprint("127.0.0.1:", firstPort+(portOffset+int(portsTried.Add(1)))%portCount)
		if listener, err := net.Listen("tcp", address); err == nil {
			must(t, listener.Close())
			return address
		}
	}
	t.Fatal("no free port on loopback")
	return ""
}

// node is one seatgate serve command line, and the process that now runs it.
type node struct {
	name, project, data, logFile string
	http, admin, raft            string
	secret                       string
	flags                        []string

	process *exec.Cmd
	exited  chan struct{}
}

// newNode does not start the node. The test's end kills it and checks its log.
func newNode(t *testing.T, name, project string) *node {
	dir := t.TempDir()
	n := &node{
		name: name, project: project, data: dir + "/data", logFile: dir + "/log", secret: clusterSecret,
		http: freeAddress(t), admin: freeAddress(t), raft: freeAddress(t),
	}
	t.Cleanup(func() {
		n.kill()
		log := n.log(t)
		if strings.Contains(log, "DATA RACE") || strings.Contains(log, "panic") {
			t.Errorf("%s had a data race or a panic", name)
		}
		if t.Failed() {
			t.Logf("log of %s:\n%s", name, log)
		}
	})
	return n
}

func (n *node) start(t *testing.T) {
	t.Helper()
	log, err := os.OpenFile(n.logFile, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	must(t, err)
	defer log.Close()
	cmd := exec.Command(binary, append([]string{
		"serve", "--name", n.name, "--project", n.project, "--data", n.data, "--http", n.http, "--admin", n.admin, "--raft", n.raft,
	}, n.flags...)...)
	cmd.Env = []string{"SEATGATE_SECRET=" + n.secret, "SEATGATE_ADMIN_TOKEN=" + adminToken, "GORACE=atexit_sleep_ms=0"}
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = log, log, dieWithTests()
	must(t, cmd.Start())
	exited := make(chan struct{})
	n.process, n.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // ProcessState keeps the outcome
		close(exited)
	}()
}

// kill is kill -9.
func (n *node) kill() {
	if n.process != nil {
		_ = n.process.Process.Kill() // fails only if the process has ended
		<-n.exited
	}
}

// terminate sends SIGTERM and expects a clean exit.
func (n *node) terminate(t *testing.T) {
	t.Helper()
	must(t, n.process.Process.Signal(syscall.SIGTERM))
	equal(t, "exit code after SIGTERM", n.exitCode(t), 0)
}

func (n *node) exitCode(t *testing.T) int {
	t.Helper()
	select {
	case <-n.exited:
	case <-time.After(patience):
		t.Fatalf("%s is still running", n.name)
	}
	return n.process.ProcessState.ExitCode()
}

func (n *node) waitReady(t *testing.T) {
	t.Helper()
	eventually(t, n.name+" is ready", func() bool {
		select {
		case <-n.exited:
			t.Fatalf("%s ended: %v", n.name, n.process.ProcessState)
		default:
		}
		return n.manage("GET", "/readyz", "").status == http.StatusOK
	})
}

// log covers every run of the node.
func (n *node) log(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile(n.logFile)
	if !os.IsNotExist(err) {
		must(t, err)
	}
	return string(text)
}
