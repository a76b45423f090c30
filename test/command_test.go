package test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// seatgate runs a command in dir, and checks its exit code and output.
func seatgate(t *testing.T, dir, input, args string, code int, want string, environment ...string) string {
	t.Helper()
	cmd := exec.Command(rig.Binary, strings.Fields(args)...)
	cmd.Dir, cmd.Stdin, cmd.Env = dir, strings.NewReader(input), slices.Concat(os.Environ(), environment, []string{"GORACE=atexit_sleep_ms=0"})
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !strings.Contains(string(out), want) {
		t.Fatalf("seatgate %s: %v\n%s\nwant exit code %d and %q", args, err, out, code, want)
	}
	return string(out)
}

func TestALoneNodeFromTheCommandLine(t *testing.T) {
	dir, n := t.TempDir(), &rig.Node{HTTPAddress: rig.NewAddress(), AdminAddress: rig.NewAddress()}
	seatgate(t, dir, "", "init shop", 0, "shop")
	seatgate(t, dir, "", "init shop", 1, "already exists")
	seatgate(t, dir, "", "check shop", 0, "ok")
	seatgate(t, dir, "", "version", 0, "seatgate ")
	seatgate(t, dir, "", "serve --join 127.0.0.1:1", 1, "SEATGATE_SECRET")
	t.Setenv("SEATGATE_ADMIN", n.AdminAddress)
	t.Setenv("SEATGATE_LICENSES", "7")
	serve := exec.CommandContext(t.Context(), rig.Program(t, "nohup"), rig.Binary, "serve", "--project", "shop", "--http", n.HTTPAddress, "--raft", rig.NewAddress())
	serve.Dir = dir
	rig.Check(t, serve.Start())
	t.Cleanup(func() { _ = serve.Wait() }) // killed by the end of the test's context
	rig.Eventually(t, n.Ready)
	rig.Check(t, serve.Process.Signal(syscall.SIGHUP)) // all that follows needs it to have survived

	n.Admin("GET", "/v1/users", "").Want(t, 401)
	wantEqual(t, "token length", len(seatgate(t, dir, "", "token", 0, "")), 65)
	seatgate(t, dir, "", "status", 0, "leader")
	seatgate(t, dir, "", "licenses --json", 0, `"limit": 7`)
	seatgate(t, dir, "", "licenses set 9 --json", 0, `"limit": 9`)
	seatgate(t, dir, "a password\n", "users set démo/\u202e --privilege admin", 0, "Saved")
	seatgate(t, dir, "", "users", 0, `"démo/\u202e"`)
	cookie := n.Login("", "démo/\u202e", "a password").Want(t, 200).Cookie
	id := regexp.MustCompile(`[0-9A-F]{32}`).FindString(seatgate(t, dir, "", "sessions", 0, "admin,user"))
	seatgate(t, dir, "", "sessions revoke "+id, 0, id)
	n.Session(cookie).Want(t, 401)
	seatgate(t, dir, "", "users remove démo/\u202e", 0, "Removed")
	seatgate(t, dir, "", "users remove nobody", 1, "no user")

	rig.Check(t, os.WriteFile(filepath.Join(dir, "shop", "seatgate.toml"), []byte("\n[session]\nidle = 3"), 0o600))
	seatgate(t, dir, "", "check shop", 1, "seatgate.toml:3: unknown setting session.idle")
}
