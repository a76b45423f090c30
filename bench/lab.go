package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const token = "the benchmark's secret and its admin token"

// lab owns the processes and files of one measure.
type lab struct {
	ctx       context.Context
	dir       string
	processes []*process
}

func newLab(ctx context.Context) *lab {
	return &lab{ctx: ctx, dir: must(os.MkdirTemp("", "seatgate-bench-"))}
}

func (l *lab) close() {
	for _, p := range l.processes {
		p.kill()
	}
	check(os.RemoveAll(l.dir))
}

var lastPort = 24000

// newAddress fails on a port in use, where another server would be measured instead.
func newAddress() string {
	lastPort++
	address := fmt.Sprint("127.0.0.1:", lastPort)
	check(must(net.Listen("tcp", address)).Close())
	return address
}

type process struct {
	lab *lab
	// args start with the program.
	args    []string
	running *exec.Cmd
}

func (l *lab) start(args ...string) *process {
	p := &process{lab: l, args: args}
	l.processes = append(l.processes, p)
	p.start()
	return p
}

// play starts this program in one of its roles.
func (l *lab) play(role string, args ...string) *process {
	return l.start(append([]string{must(os.Executable()), role}, args...)...)
}

func (p *process) start() {
	p.running = exec.CommandContext(p.lab.ctx, p.args[0], p.args[1:]...)
	p.running.Env = append(os.Environ(), "SEATGATE_SECRET="+token, "SEATGATE_ADMIN_TOKEN="+token)
	check(p.running.Start())
}

func (p *process) kill() {
	_ = p.running.Process.Kill() // it may be dead already
	_ = p.running.Wait()
}

// node is what the measures need of a member of either system.
type node struct {
	*process
	// front takes users' requests. monitor has /metrics and /readyz.
	front, monitor string
	// store is where an etcd member takes its own clients.
	store string
}

// system is a cluster of three.
type system struct {
	nodes    []node
	isLeader string // a metric
}

func (l *lab) seatgate(files map[string]string) system { return l.seatgateOf(*binary, files) }

func (l *lab) seatgateOf(program string, files map[string]string) system {
	dir := must(os.MkdirTemp(l.dir, ""))
	for name, text := range files {
		check(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	s, peers := system{isLeader: "seatgate_raft_is_leader"}, []string{newAddress(), newAddress(), newAddress()}
	for i, peer := range peers {
		n, name := node{front: newAddress(), monitor: newAddress()}, fmt.Sprint("n", i)
		n.process = l.start(program, "serve", "--name", name, "--project", dir, "--data", filepath.Join(dir, name), "--licenses", "100000000",
			"--http", n.front, "--admin", n.monitor, "--raft", peer, "--join", strings.Join(peers, ","), "--expect", "3")
		s.nodes = append(s.nodes, n)
	}
	s.await()
	return s
}

func (l *lab) etcd() system {
	s, peers := system{isLeader: "etcd_server_is_leader"}, []string{newAddress(), newAddress(), newAddress()}
	members := fmt.Sprintf("n0=http://%s,n1=http://%s,n2=http://%s", peers[0], peers[1], peers[2])
	for i, peer := range peers {
		n := node{front: newAddress(), monitor: newAddress(), store: newAddress()}
		n.process = l.play("member", fmt.Sprint("n", i), must(os.MkdirTemp(l.dir, "")), peer, n.store, n.monitor, members)
		l.play("front", n.front, n.store)
		s.nodes = append(s.nodes, n)
	}
	s.await()
	return s
}

// await returns once every node is ready and its front answers.
func (s system) await() {
	for _, n := range s.nodes {
		awaitOK("http://" + n.monitor + "/readyz")
		awaitOK("http://" + n.front + "/_seatgate/ready")
	}
}

func awaitOK(url string) {
	for began := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		if _, err := fetch(http.MethodGet, url, ""); err == nil {
			return
		} else if time.Since(began) > 2*time.Minute {
			log.Panic(err)
		}
	}
}

func fetch(method, url, body string) (string, error) { return fetchWith(token, method, url, body) }

func fetchWith(bearer, method, url, body string) (string, error) {
	req := must(http.NewRequest(method, url, strings.NewReader(body)))
	req.Header.Set("Authorization", "Bearer "+bearer)
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return "", err
	}
	defer res.Body.Close()
	text, err := io.ReadAll(res.Body)
	if res.StatusCode != http.StatusOK {
		return "", fmt.Errorf("%s: %s %s", url, res.Status, text)
	}
	return string(text), err
}

func (n node) metric(name string) float64 {
	for line := range strings.Lines(must(fetch(http.MethodGet, "http://"+n.monitor+"/metrics", ""))) {
		if value, ok := strings.CutPrefix(line, name+" "); ok {
			return must(strconv.ParseFloat(strings.TrimSpace(value), 64))
		}
	}
	panic("no metric " + name)
}

func (s system) fronts() (addresses []string) {
	for _, n := range s.nodes {
		addresses = append(addresses, n.front)
	}
	return addresses
}

// leaderFirst returns the nodes, the leader before the followers.
func (s system) leaderFirst() []node {
	for {
		for i, n := range s.nodes {
			if n.metric(s.isLeader) == 1 {
				return slices.Concat(s.nodes[i:], s.nodes[:i])
			}
		}
	}
}

// forbidElections returns a function that ends the run if a Seatgate cluster has had one since.
func (s system) forbidElections() (verify func()) {
	leader := s.leaderFirst()[0]
	before := leader.metric(term)
	return func() {
		if leader.metric(term) != before {
			log.Panic("there was an election under load")
		}
	}
}
