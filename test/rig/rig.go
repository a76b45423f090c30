// Package rig runs real seatgate processes on loopback for the black-box tests.
package rig

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

// Binary is the path of the seatgate under test.
var Binary string

// Main builds seatgate, with the race detector if the tests have it, and runs them.
func Main(m *testing.M) int {
	dir, err := os.MkdirTemp("", "seatgate-test-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(dir)
	Binary = filepath.Join(dir, "seatgate")
	if err := build(".", Binary); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return m.Run()
}

// build builds the seatgate of the module that holds dir. It uses the tests' own
// flags, so that the dependencies come from the cache.
func build(dir, binary string) error {
	args := []string{"build", "-C", dir, "-o", binary}
	if hasRaceDetector() {
		args = append(args, "-race")
	}
	if out, err := exec.Command("go", append(args, "github.com/seatgate/seatgate/cmd/seatgate")...).CombinedOutput(); err != nil {
		return fmt.Errorf("building seatgate: %w\n%s", err, out)
	}
	return nil
}

var addresses atomic.Int32

// NewAddress returns one that nothing else takes, even while its node is down:
// the port is below the ephemeral range, and on Linux the host is this process's own.
func NewAddress() string {
	host := "127.0.0.1"
	if pid := os.Getpid(); runtime.GOOS == "linux" {
		host = fmt.Sprintf("127.%d.%d.%d", 1+pid>>16, pid>>8&255, pid&255)
	}
	return fmt.Sprintf("%s:%d", host, 20000+addresses.Add(1))
}

// Eventually polls until check returns nil, and fails the test after a minute.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(20 * time.Millisecond)
	}
}

// Until is Eventually for a condition, which what names.
func Until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	Eventually(t, func() error {
		if !holds() {
			return errors.New("timed out waiting for " + what)
		}
		return nil
	})
}

// Check fails the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
