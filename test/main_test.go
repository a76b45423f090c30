package test

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience bounds every wait. It is far above what a healthy run needs.
const patience = 45 * time.Second

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "seatgate-test")
	if err == nil {
		defer os.RemoveAll(dir)
		binary = filepath.Join(dir, "seatgate")
		err = build()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "building seatgate:", err)
		os.RemoveAll(dir)
		os.Exit(1)
	}
	m.Run()
}

func build() error {
	info, ok := debug.ReadBuildInfo()
	race := ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	cmd := exec.Command("go", "build", fmt.Sprint("-race=", race), "-buildvcs=false", "-o", binary, "../cmd/seatgate")
	cmd.Stderr = os.Stderr
	return cmd.Run()
}

// noteSources lists the module's folders. These tests import none of the
// product, so go test would otherwise reuse a cached pass after it changed.
var noteSources = sync.OnceValue(func() error {
	return filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != ".." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
})

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Fatalf("%q is missing from:\n%s", want, text)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// atOnce sends count requests together.
func atOnce(count int, send func(i int) reply) []reply {
	replies, start := make([]reply, count), make(chan struct{})
	var senders sync.WaitGroup
	for i := range replies {
		senders.Go(func() {
			<-start
			replies[i] = send(i)
		})
	}
	close(start)
	senders.Wait()
	return replies
}
