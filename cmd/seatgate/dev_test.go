package main

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestDev(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux ends the nodes of a killed parent")
	}
	d, dir := &devCluster{}, t.TempDir()
	rig.Until(t, "free ports", func() bool {
		d.port = 20000 + rand.IntN(10000) // below the ports that the kernel hands out
		return d.checkPorts() == nil
	})
	output, err := os.Create(filepath.Join(dir, "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	dev := exec.CommandContext(t.Context(), os.Args[0], "dev", "--port", strconv.Itoa(d.port))
	dev.Env = append(os.Environ(), asProgram+"=1", "TMPDIR="+dir)
	dev.Stdout, dev.Stderr = output, os.Stderr
	if err := dev.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = dev.Wait() }) // it is killed, so there is always an error
	printed := func(pattern string) string {
		var match [][]byte
		rig.Until(t, pattern, func() bool {
			text, _ := os.ReadFile(output.Name())
			match = regexp.MustCompile(pattern).FindSubmatch(text)
			return match != nil
		})
		return string(match[1])
	}
	t.Setenv("SEATGATE_ADMIN_TOKEN", printed(`SEATGATE_ADMIN_TOKEN=(\S+)\n`))
	t.Setenv("SEATGATE_ADMIN", d.address(1, adminPort))

	succeeds(t, "leader", "", "status")
	succeeds(t, `"limit": 7`, "", "licenses", "set", "7", "--json")
	succeeds(t, "Saved", "a password\n", "users", "set", "eu/zoé+1", "--role", "manager")
	succeeds(t, "eu/zoé+1", "", "users", "list")
	succeeds(t, "Removed", "", "users", "remove", "eu/zoé+1")
	fails(t, "password", "\n", "users", "set", "blank")
	fails(t, "pilot", "a password\n", "users", "set", "lost", "--role", "pilot")

	pid, _ := strconv.Atoi(printed(`node1 +\S+ +\S+ +(\d+) `))
	victim, err := os.FindProcess(pid)
	if err != nil {
		t.Fatal(err)
	}
	if err := victim.Kill(); err != nil {
		t.Fatal(err)
	}
	printed(`node1 ended .* started again as pid (\d+)`)
	rig.Until(t, "the restarted node", func() bool {
		_, err := execute(t, "", "status", "--admin", d.address(0, adminPort))
		return err == nil
	})
	succeeds(t, demoUser, "", "users", "--admin", d.address(0, adminPort))

	t.Setenv("SEATGATE_ADMIN_TOKEN", "not-the-token")
	fails(t, "token", "", "status")

	if err := dev.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	rig.Until(t, "the nodes to end with dev", func() bool { return d.checkPorts() == nil })
}
