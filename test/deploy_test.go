package test

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestPrometheusFeedsTheDashboard(t *testing.T) {
	t.Parallel()
	rig.Run(t, "promtool", "check", "config", rig.Source("deploy/monitoring/prometheus.yml"))
	rig.Run(t, "promtool", "test", "rules", rig.Source("deploy/monitoring/rules_test.yml"))
	c := rig.Start(t, rig.Options{Licenses: 2, Files: project("")})
	c.Node(0).Login("", "one").Want(t, 200)
	c.Node(1).Login("", "two").Want(t, 200)
	c.Node(0).Admin("PUT", "/v1/pools/cad", `{"limit":100000}`).Want(t, 200)
	key := createAPIKey(t, c.Node(0), "builds", "pool:cad")
	lint := exec.Command(rig.Program(t, "promtool"), "check", "metrics")
	lint.Stdin = strings.NewReader(c.Node(0).Admin("GET", "/metrics", "").Body)
	if out, err := lint.CombinedOutput(); err != nil {
		t.Errorf("promtool: %v\n%s", err, out)
	}

	dir, address := t.TempDir(), rig.NewAddress()
	local := strings.NewReplacer("15s", "200ms", "192.0.2.11:8045", c.Node(0).AdminAddress, "192.0.2.12:8045", c.Node(1).AdminAddress, "192.0.2.13:8045", c.Node(2).AdminAddress)
	rig.WriteFiles(t, dir, map[string]string{"prometheus.yml": local.Replace(rig.Read(t, "deploy/monitoring/prometheus.yml")), "rules.yml": rig.Read(t, "deploy/monitoring/rules.yml")})
	server := exec.Command(rig.Program(t, "prometheus"), "--config.file", dir+"/prometheus.yml", "--storage.tsdb.path", dir+"/data", "--web.listen-address", address)
	rig.Daemon(t, server, address, syscall.SIGKILL)

	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	rig.Check(t, json.Unmarshal([]byte(rig.Read(t, "deploy/monitoring/dashboard.json")), &dashboard))
	await := func(expression, value string) {
		expression = strings.NewReplacer("$job", "seatgate", "$__rate_interval", "1m").Replace(expression)
		rig.Eventually(t, func() error {
			c.Node(2).Login("", "denied").Want(t, 402)
			putCadLease(c.Node(2), rand.Text(), key, "{}").Want(t, 200)
			// A NaN is not equal to itself, so it is no data.
			return rig.Send("GET", "http://"+address+"/api/v1/query"+query("query", fmt.Sprintf("(%s) == (%[1]s)", expression)), "").Is(200, `"value":[`, value)
		})
	}
	wantEqual(t, "the first panel", dashboard.Panels[0].Title, "Licenses in use")
	await("count(seatgate_licenses_used)", `"3"]`)
	await("sum("+dashboard.Panels[0].Targets[0].Expr+")", `"2"]`)
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			await(target.Expr, "")
		}
	}
	await(`ALERTS{alertstate="firing"}`, "SeatgateLoginsDenied")
}

func TestTheSystemdUnitVerifies(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rig.WriteFiles(t, dir, map[string]string{"seatgate.service": strings.Replace(rig.Read(t, "deploy/seatgate.service"), "/usr/local/bin/seatgate", rig.Binary, 1)})
	wantEqual(t, "complaints", rig.Run(t, "systemd-analyze", "verify", filepath.Join(dir, "seatgate.service")), "")
}

var compose = flag.Bool("compose", false, "run the Compose cluster; it needs Docker, the image of make image, and its ports")

// composeCluster is deploy/compose, running under a name of its own.
type composeCluster struct {
	name  string
	nodes []*rig.Node
	// run runs a Compose command and returns its output.
	run func(args ...string) string
}

// startCompose returns once the three nodes are ready on the folder project in dir.
func startCompose(t *testing.T, dir string) composeCluster {
	t.Helper()
	if !*compose {
		t.Skip("needs docker: run make test-compose")
	}
	name := fmt.Sprint("seatgatetest", os.Getpid())
	rig.WriteFiles(t, dir, map[string]string{"compose.yaml": rig.Read(t, "deploy/compose/compose.yaml")})
	rig.Run(t, "chmod", "-R", "a+rX", filepath.Join(dir, "project")) // the containers run as another user
	t.Setenv("SEATGATE_SECRET", rig.Secret)
	program := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		program = []string{"docker-compose"}
	}
	run := func(args ...string) string {
		out, err := exec.Command(rig.Program(t, program[0]), slices.Concat(program[1:], []string{"-p", name, "-f", dir + "/compose.yaml"}, args)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
		return strings.TrimSpace(string(out))
	}
	t.Cleanup(func() { run("down", "--volumes") })
	run("up", "-d")

	var nodes []*rig.Node
	for i := range 3 {
		n := &rig.Node{Name: fmt.Sprint("node", i+1), HTTPAddress: fmt.Sprint("127.0.0.1:", 8044+10*i), AdminAddress: fmt.Sprint("127.0.0.1:", 8045+10*i)}
		rig.Eventually(t, n.Ready)
		nodes = append(nodes, n)
	}
	return composeCluster{name: name, nodes: nodes, run: run}
}

func TestComposeRunsAnSQLiteProjectInItsTimeZone(t *testing.T) {
	dir := t.TempDir()
	rig.WriteFiles(t, filepath.Join(dir, "project"), map[string]string{
		"seatgate.toml": "[datastore]\nurl = 'sqlite-data:app.db'\nschema = 'schema.sql'\nshared = true",
		"schema.sql":    "CREATE TABLE Visits (id INTEGER PRIMARY KEY, noon TEXT DEFAULT (time('2030-01-31 12:00', 'localtime')));",
		"hooks.js": `
function authentify() {
  ds.Visits.new().save()
  const visits = ds.Visits.all()
  return [visits.length, new Date("2030-01-31T12:00:00Z").getHours(), visits.first().noon]
}`})
	t.Setenv("TZ", "Asia/Tokyo")
	c := startCompose(t, dir)
	for i, n := range c.nodes {
		n.Login("").Want(t, 200, fmt.Sprintf(`[%d,21,"21:00:00"]`, i+1))
	}
	wantEqual(t, "check", c.run("exec", "-T", "node1", "/seatgate", "check", "/project"), "ok")
}

func TestTheComposeCluster(t *testing.T) {
	dir := t.TempDir()
	seatgate(t, dir, "", "init project", 0, "")
	c := startCompose(t, dir)
	name, nodes, run := c.name, c.nodes, c.run
	seatgate(t, dir, "a password\n", "users set demo", 0, "Saved")
	cookie := nodes[0].Login("", "demo", "a password").Want(t, 200).Cookie
	first := slices.IndexFunc(nodes, func(n *rig.Node) bool {
		return n.Admin("GET", "/metrics", "").Is(200, "seatgate_raft_is_leader 1") == nil
	})
	leader, cut, last := nodes[first], nodes[(first+1)%3], nodes[(first+2)%3]
	container, network := run("ps", "-q", cut.Name), name+"_default"
	rig.Eventually(t, func() error {
		if health := rig.Run(t, "docker", "inspect", "-f", "{{.State.Health.Status}} {{.Config.User}}", container); health != "healthy 65532:65532\n" {
			return errors.New(health)
		}
		return nil
	})

	run("stop", leader.Name)
	cut.Session(cookie).Want(t, 200)
	last.Session(cookie).Want(t, 200)
	rig.Run(t, "docker", "network", "disconnect", network, container)
	last.Session(cookie).Want(t, 503)
	run("start", leader.Name)
	for _, n := range []*rig.Node{leader, last} {
		rig.Eventually(t, n.Ready)
		n.Session(cookie).Want(t, 200)
	}
	rig.Run(t, "docker", "network", "connect", "--alias", cut.Name, network, container)
	rig.Eventually(t, cut.Ready)
	cut.Session(cookie).Want(t, 200)
}
