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
	args := []string{"build", "-o", Binary}
	if hasRaceDetector() {
		args = append(args, "-race")
	}
	if out, err := exec.Command("go", append(args, "github.com/seatgate/seatgate/cmd/seatgate")...).CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building seatgate: %v\n%s", err, out)
		return 1
	}
	return m.Run()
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
