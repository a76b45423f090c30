//go:build linux

package test

import (
	"io"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// stubbornScript and the child that it starts ignore TERM, and hold a lock for as long as either lives.
const stubbornScript = `exec 9>lock; flock 9; trap '' TERM; sleep 90 & echo started; wait`

// runPool is a pool of one license, with a folder for its jobs.
type runPool struct {
	t              *testing.T
	node           *rig.Node
	name, key, dir string
}

// job runs a shell script. Later flags override earlier ones.
func (p runPool) job(script string, flags ...string) *rig.Job {
	args := append([]string{"--server", "http://" + p.node.HTTPAddress, "--pool", p.name}, flags...)
	return rig.StartJob(p.t, p.dir, p.key, append(args, "--", "sh", "-c", script)...)
}

// holder returns once a script has said that it has started.
func (p runPool) holder(script string, flags ...string) *rig.Job {
	p.t.Helper()
	job := p.job(script, flags...)
	job.Output.Await(p.t, "started")
	return job
}

// successor joins the line, and fails when its turn comes if any process of stubbornScript still lives.
func (p runPool) successor() *rig.Job {
	p.t.Helper()
	job := p.job("flock -n lock echo alone")
	job.Output.Await(p.t, "position 1")
	return job
}

func (p runPool) wantLoad(load string) {
	p.t.Helper()
	p.node.Pools(p.key, "GET", p.name, "").Want(p.t, 200, load)
}

func (p runPool) revokeHolder() {
	p.t.Helper()
	var page struct{ Leases []struct{ ID, State string } }
	rig.Check(p.t, p.node.Admin("GET", "/v1/leases?pool="+p.name, "").Decode(&page))
	for _, lease := range page.Leases {
		if lease.State == "held" {
			p.node.Admin("DELETE", "/v1/pools/"+p.name+"/leases/"+lease.ID, "").Want(p.t, 200)
		}
	}
}

func TestRun(t *testing.T) {
	t.Parallel()
	rig.Program(t, "flock")
	c := rig.Start(t, rig.Options{Nodes: 1})
	for name, test := range map[string]func(*testing.T, runPool){
		"program":   runGivesTheProgramWhatItWouldHaveHad,
		"refusals":  runRefusesClearly,
		"cut-off":   runEndsACutOffGroupBeforeTheNextJob,
		"killed":    runLeavesNothingWhenKilled,
		"stopped":   runLeavesNothingWhenStopped,
		"revoked":   runActsOnARevocation,
		"leftovers": runEndsWhatTheProgramLeaves,
		"terminal":  runWorksInATerminal,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, runPool{t: t, node: c.Node(0), name: name, key: c.NewPool(t, name, 1), dir: t.TempDir()})
		})
	}
}

func runGivesTheProgramWhatItWouldHaveHad(t *testing.T, p runPool) {
	p.job(`cat; echo "key=$SEATGATE_KEY."; exit 7`).Want(t, 7, "the job's input", "key=.")

	rig.WriteFiles(t, p.dir, map[string]string{"key": p.key + "\r\n"})
	servers := "http://" + rig.NewAddress() + ",http://" + p.node.HTTPAddress
	rig.StartJob(t, p.dir, "", "--key-file", "key", "--server", servers, "--pool", p.name, "echo", "$HOME; *", "--ttl").Want(t, 0, "$HOME; * --ttl")

	job := p.holder(`trap 'echo got USR1' USR1; echo started; while :; do sleep 1; done # a-secret-argument`)
	listing := p.node.Admin("GET", "/v1/leases?pool="+p.name, "").Want(t, 200, ` sh"`)
	wantEqual(t, "the note has the arguments", strings.Contains(listing.Body, "a-secret-argument"), false)
	rig.Check(t, job.Process.Signal(syscall.SIGUSR1))
	job.Output.Await(t, "got USR1")
	rig.Check(t, job.Process.Signal(syscall.SIGTERM))
	job.Want(t, 128+int(syscall.SIGTERM))
	p.wantLoad(`"used":0`)
}

func runRefusesClearly(t *testing.T, p runPool) {
	for _, flag := range []string{"--count=0", "--ttl=0", "--ttl=2500ms", "--ttl=25h", "--max-wait=-1s", "--on-loss=ignore", "--key-file=absent"} {
		name, _, _ := strings.Cut(flag, "=")
		p.job("true", flag).Want(t, 1, name)
	}
	p.job("true", "--server", p.node.HTTPAddress).Want(t, 1, "not a node's URL")
	p.job("true", "--pool", "another").Want(t, 1, "scope")
	p.job("true", "--count", "2").Want(t, 75, "never grant")
	p.job("true", "--server", "http://"+rig.NewAddress(), "--max-wait", "300ms").Want(t, 69, "no node answers")
	rig.StartJob(t, p.dir, p.key, "--pool", p.name, "--", "./absent").Want(t, 127, "absent")
	p.wantLoad(`"used":0`)

	p.node.Pools(p.key, "PUT", p.name+"/leases/holder", `{"ttl":600}`).Want(t, 200)
	p.job("true", "--max-wait", "0").Want(t, 75, "too few licenses")
	p.job("true", "--max-wait", "5s").Want(t, 75, "position 1", "--max-wait")
	p.wantLoad(`"used":1,"waiting":0`)
}

func runEndsACutOffGroupBeforeTheNextJob(t *testing.T, p runPool) {
	address, cut := silentRelay(t, p.node.HTTPAddress)
	holder := p.holder(stubbornScript, "--ttl", "8s", "--server", "http://"+address)
	next := p.successor()
	cut.Store(true)
	next.Want(t, 0, "alone")
	holder.Want(t, 70, "the lease is lost")
}

func runLeavesNothingWhenKilled(t *testing.T, p runPool) {
	holder := p.holder(stubbornScript, "--ttl", "8s")
	next := p.successor()
	rig.Check(t, holder.Process.Signal(os.Kill))
	next.Want(t, 0, "alone")
}

func runLeavesNothingWhenStopped(t *testing.T, p runPool) {
	holder := p.holder(stubbornScript, "--ttl", "8s")
	next := p.successor()
	rig.Check(t, holder.Process.Signal(syscall.SIGSTOP))
	next.Want(t, 0, "alone")
	rig.Check(t, holder.Process.Signal(syscall.SIGCONT))
	holder.Want(t, 70, "the lease is lost")
}

func runActsOnARevocation(t *testing.T, p runPool) {
	killed := p.holder(`trap 'echo got TERM; exit' TERM; echo started; sleep 90 & wait`, "--ttl", "8s")
	p.revokeHolder()
	killed.Want(t, 70, "revoked", "got TERM")
	p.wantLoad(`"used":0`)

	warned := p.holder(`echo started; until [ -e finish ]; do sleep 0.1; done; exit 3`, "--ttl", "8s", "--on-loss", "warn")
	p.revokeHolder()
	warned.Output.Await(t, "goes on without a license")
	rig.WriteFiles(t, p.dir, map[string]string{"finish": ""})
	warned.Want(t, 3)
}

func runEndsWhatTheProgramLeaves(t *testing.T, p runPool) {
	p.job(strings.TrimSuffix(stubbornScript, "wait"), "--ttl", "8s").Want(t, 0)
	p.job("flock -n lock echo alone", "--max-wait", "0").Want(t, 0, "alone")
}

// silentRelay passes connections on until it is cut. Then it keeps them open and drops what they carry.
func silentRelay(t *testing.T, target string) (address string, cut *atomic.Bool) {
	listener, err := net.Listen("tcp", rig.NewAddress())
	rig.Check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	cut = new(atomic.Bool)
	pump := func(to, from net.Conn) {
		_, _ = io.Copy(cutWriter{to, cut}, from) // Either side may hang up.
		_ = to.Close()
	}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			go pump(near, far)
			go pump(far, near)
		}
	}()
	return listener.Addr().String(), cut
}

type cutWriter struct {
	to  io.Writer
	cut *atomic.Bool
}

func (w cutWriter) Write(data []byte) (int, error) {
	if w.cut.Load() {
		return len(data), nil
	}
	return w.to.Write(data)
}
