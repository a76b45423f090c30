package rig

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Program returns the path of an outside program, looking in the given folder
// patterns too. Without it the test is skipped, or under CI fails.
// With -short, the test is always skipped.
func Program(t testing.TB, name string, folders ...string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the tests that run " + name)
	}
	if path, err := exec.LookPath(name); err == nil {
		return path
	}
	for _, folder := range append(folders, "/usr/sbin") {
		if found, _ := filepath.Glob(filepath.Join(folder, name)); len(found) > 0 {
			return found[len(found)-1]
		}
	}
	missing(t, name+" is not installed")
	return ""
}

// missing skips a test for want of something, or under CI fails it.
func missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Run runs an outside program to its end, and returns what it printed.
func Run(t testing.TB, name string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), Program(t, name), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

// Daemon starts a server and waits until it listens. stop asks it to end and
// waits for that; the test's end calls it too.
func Daemon(t testing.TB, server *exec.Cmd, address string, signal syscall.Signal) (stop func()) {
	t.Helper()
	var log bytes.Buffer
	server.Stdout, server.Stderr, server.WaitDelay = &log, &log, time.Second
	Check(t, server.Start())
	exited := make(chan struct{})
	go func() {
		_ = server.Wait() // its log says more
		close(exited)
	}()
	stop = sync.OnceFunc(func() {
		_ = server.Process.Signal(signal) // it may have exited
		if <-exited; t.Failed() {
			t.Logf("end of %s's log:\n%s", server.Path, log.Bytes()[max(0, log.Len()-3000):])
		}
	})
	t.Cleanup(stop)
	Eventually(t, func() error {
		select {
		case <-exited:
			t.Fatalf("%s has exited", server.Path)
		default:
		}
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	return stop
}

// WriteFiles writes files into a folder, by their relative names.
func WriteFiles(t testing.TB, dir string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		Check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		Check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
}
