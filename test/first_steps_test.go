package test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestTheLinesThatDevPrints(t *testing.T) {
	t.Parallel()
	dir, port := filepath.Join(t.TempDir(), "it's here"), freeDevPort(t)
	rig.Check(t, os.Mkdir(dir, 0o700))
	first := &rig.Node{HTTPAddress: fmt.Sprint("127.0.0.1:", port), AdminAddress: fmt.Sprint("127.0.0.1:", port+1)}
	dev := exec.Command("sh", "-c", `exec "$0" dev --port "$1" > "$TMPDIR/output"`, rig.Binary, strconv.Itoa(port))
	dev.Env = append(os.Environ(), "TMPDIR="+dir)
	rig.Daemon(t, dev, first.HTTPAddress, syscall.SIGINT)
	var tour []byte
	rig.Until(t, "the tour", func() bool {
		tour, _ = os.ReadFile(filepath.Join(dir, "output"))
		return strings.Contains(string(tour), "Ctrl-C")
	})
	first.Do("GET", "/", "", "").Want(t, 200, "/counts.js")
	seatgate(t, dir, "", "status --admin "+first.AdminAddress, 1, "unset SEATGATE_ADMIN_TOKEN", "SEATGATE_ADMIN_TOKEN=of-another-cluster")

	indented := regexp.MustCompile(`(?m)^  .*\n`).FindAllString(string(tour), -1)
	// The jobs only sleep so that a person can watch them.
	script := strings.Replace(strings.Join(indented, ""), "sleep 3", "true", 1)
	printed := runInShell(t, script+`echo "survivor=$follower"`)
	for pattern, want := range map[string]int{`^\{"id".*"userName":"demo".*\}$`: 2, `^\{.*\} 200$`: 2, `^\{.*\} 402$`: 1, `^job \d is running$`: 4} {
		if got := len(regexp.MustCompile("(?m)"+pattern).FindAllString(printed, -1)); got != want {
			t.Errorf("%d lines match %s, want %d:\n%s", got, pattern, want, printed)
		}
	}

	_, address, _ := strings.Cut(printed, "survivor=")
	survivor := &rig.Node{HTTPAddress: strings.TrimSpace(address)}
	survivor.Login("", "demo", "demo-password").Want(t, 200)
	rig.Eventually(t, func() error {
		return survivor.Do("GET", "/4DACTION/counts", "", "").Is(200, `"logins":{"used":1,"limit":3`, `"render":{"used":0,"limit":2,"waiting":0}`)
	})
}

func TestReadyGivesUpWithTheReason(t *testing.T) {
	t.Parallel()
	seatgate(t, t.TempDir(), "", "ready --wait 200ms --admin "+rig.NewAddress(), 1, "did not become ready within 200ms")
}

func TestCheckWarnsOfCodeThatIsOpenToEverybody(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	const action = "const actions = { hello() {} }\n"
	rig.WriteFiles(t, dir, map[string]string{"hooks.js": action})
	seatgate(t, dir, "", "check .", 0, "open to everybody")
	rig.WriteFiles(t, dir, map[string]string{"hooks.js": action + "function onWebAuthentication() { return false }"})
	wantEqual(t, "check", seatgate(t, dir, "", "check .", 0, ""), "ok\n")
}
