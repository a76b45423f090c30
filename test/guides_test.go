package test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

// needsMore matches the blocks that need more than seatgate, curl and one machine.
var needsMore = regexp.MustCompile(`(?m)^make |jupyter-notebook|10\.0\.0\.1|staff\.csv`)

// TestTheGuides follows the README and the guides in one shell, which ends at the first command that fails.
//
// The default ports may be another node's. So variables move the defaults to addresses
// of this test's own, and the one address that the pages spell out is replaced.
func TestTheGuides(t *testing.T) {
	t.Parallel()
	script := strings.Join([]string{
		`curl() { command curl --fail "$@"; }`,
		// These start and stop their own nodes. One that was left running would keep the next from starting.
		shellBlocks(t, "README.md", "docs/proxy.md", "docs/concepts.md"),
		// The rest are for a reader who has a node, and this is the README's.
		"cd ../..; seatgate serve --project shop 2> shop.log & seatgate ready --wait 30s",
		"uuidgen() { echo one-id; }", // Not every system has it.
		shellBlocks(t, "docs/waiting.md", "docs/ci.md", "docs/account.md", "docs/licenses.md"),
		"curl http://127.0.0.1:8044/; kill $!; wait $!",
	}, "\n")
	public := rig.NewAddress()
	script = strings.ReplaceAll(script, "127.0.0.1:8044", public)
	if port := regexp.MustCompile(`.*:80[4-6][4-6]\b.*`).FindString(script); port != "" {
		t.Fatalf("this line would reach a node that is not the test's: %s", port)
	}
	printed := runInShell(t, script, "SEATGATE_HTTP="+public, "SEATGATE_SERVER=http://"+public,
		"SEATGATE_ADMIN="+rig.NewAddress(), "SEATGATE_RAFT="+rig.NewAddress(), "SEATGATE_DRAIN=0s")
	for _, want := range []string{`"userName":"demo"`, "\nrendering\n", `"state":"held"`, "Seatgate is running"} {
		if !strings.Contains(printed, want) {
			t.Errorf("the guides did not print %q:\n%s", want, printed)
		}
	}
}

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")

func shellBlocks(t *testing.T, pages ...string) string {
	t.Helper()
	var script strings.Builder
	for _, page := range pages {
		before := script.Len()
		for _, block := range shellBlock.FindAllStringSubmatch(rig.Read(t, page), -1) {
			if !needsMore.MatchString(block[1]) {
				script.WriteString(block[1])
			}
		}
		if script.Len() == before {
			t.Fatalf("%s has no block to run", page)
		}
	}
	return script.String()
}

// runInShell runs a script in an empty folder, with seatgate on its path, and returns what it printed.
func runInShell(t *testing.T, script string, environment ...string) string {
	t.Helper()
	rig.Program(t, "curl")
	dir := t.TempDir()
	// set -e overlooks a failure before &&, so each such command gets a line of its own.
	script = strings.ReplaceAll(script, " && ", "\n")
	rig.WriteFiles(t, dir, map[string]string{".curlrc": "silent\nshow-error\nnoproxy = *\n"})
	output, err := os.Create(filepath.Join(dir, "output"))
	rig.Check(t, err)
	defer output.Close()

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, rig.Program(t, "bash"), "-e", "-o", "pipefail", "-c", `trap 'echo "failed: $BASH_COMMAND"' ERR`+"\n"+script)
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SEATGATE_") })
	path := "PATH=" + filepath.Dir(rig.Binary) + ":" + os.Getenv("PATH")
	shell.Env = slices.Concat(inherited, environment, []string{path, "CURL_HOME=" + dir, "GORACE=atexit_sleep_ms=0"})
	shell.Dir, shell.Stdout, shell.Stderr = dir, output, output
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	rig.Check(t, shell.Start())
	failure := shell.Wait()
	_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // A failed script leaves its node behind.

	printed, err := os.ReadFile(output.Name())
	rig.Check(t, err)
	if failure != nil {
		t.Fatalf("%v\n%s", failure, printed)
	}
	return string(printed)
}
