package test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// loneNode is a node without --join, which has a secret only if it is given one.
type loneNode struct {
	rig.Node
	t   *testing.T
	dir string
}

func newLoneNode(t *testing.T) loneNode {
	n := loneNode{t: t, dir: t.TempDir()}
	n.HTTPAddress, n.AdminAddress, n.Address = rig.NewAddress(), rig.NewAddress(), rig.NewAddress()
	n.Data = filepath.Join(n.dir, "new", "data")
	return n
}

// serve runs the node until it is ready. wrapper is a command to run it under.
func (n loneNode) serve(secret string, wrapper ...string) (stop func()) {
	args := append(wrapper, rig.Binary, "serve", "--project", n.t.TempDir(), "--data", n.Data, "--snapshot-entries", "1",
		"--http", n.HTTPAddress, "--admin", n.AdminAddress, "--raft", n.Address)
	server := exec.Command(args[0], args[1:]...)
	server.Env = append(os.Environ(), "SEATGATE_SECRET="+secret, "GORACE=atexit_sleep_ms=0")
	stop = rig.Daemon(n.t, server, n.AdminAddress, syscall.SIGTERM)
	rig.Eventually(n.t, n.Ready)
	return stop
}

func (n loneNode) statusWith(token string) rig.Reply {
	return rig.Send("GET", "http://"+n.AdminAddress+"/v1/status", "", "Authorization", "Bearer "+token)
}

func TestAReplacedSecretNeverComesBack(t *testing.T) {
	t.Parallel()
	n := newLoneNode(t)
	n.serve("")()
	leaked, err := os.ReadFile(filepath.Join(n.Data, "secret"))
	rig.Check(t, err)
	token := strings.TrimSpace(seatgate(t, n.Data, "", "token --data .", 0, ""))

	// Being given its own secret, as before it gets company, changes nothing.
	n.serve(string(leaked))()
	stop := n.serve("")
	n.statusWith(token).Want(t, 200)
	stop()

	n.serve(rig.Secret)()
	n.serve("")
	n.statusWith(token).Want(t, 401)
}

func TestAnInterruptedSnapshotGoesAtTheNextStart(t *testing.T) {
	t.Parallel()
	n := newLoneNode(t)
	rig.WriteFiles(t, n.Data, map[string]string{"snapshots/2-10-1.tmp/state.bin": "half"})
	n.serve("")
	_, err := os.Stat(filepath.Join(n.Data, "snapshots", "2-10-1.tmp"))
	wantEqual(t, "it is gone", os.IsNotExist(err), true)
}

// A new name survives a power loss only if its folder is synced afterwards.
func TestEveryNewNameIsSynced(t *testing.T) {
	t.Parallel()
	n := newLoneNode(t)
	calls := filepath.Join(n.dir, "calls")
	strace := []string{rig.Program(t, "strace"), "-D", "-f", "-y", "-A", "-o", calls, "-e", "trace=/^(open|mkdir|rename|fsync)"}
	wantSynced := func(name, folder string) {
		t.Helper()
		inOrder := regexp.MustCompile(fmt.Sprintf(`(?s)/%s".*fsync\(\d+<[^>]*/%s>`, name, folder))
		rig.Until(t, fmt.Sprintf("a sync of %s after %s is made", folder, name), func() bool {
			trace, _ := os.ReadFile(calls) // strace may not have made it yet.
			return inOrder.Match(trace)
		})
	}

	stop := n.serve(rig.Secret, strace...)
	wantSynced("new", filepath.Base(n.dir))
	wantSynced("data", "new")
	wantSynced("raft.db", "data")
	wantSynced("state.bin", `snapshots/[\d-]+`)
	stop()

	n.serve("", strace...)()
	wantSynced("secret", "data")

	rig.Run(t, strace[0], append(strace[1:], rig.Binary, "recover", "--data", n.Data)...)
	const copied = `before-recover-[^/">]+`
	wantSynced(copied+"/raft.db", copied)
	wantSynced(copied+"/raft.db", "data")
	wantSynced(copied+"/raft.db", copied+`/snapshots/[\d-]+/state.bin`)
}
