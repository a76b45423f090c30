package rig

import (
	"fmt"
	"net/http"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"
)

// raceOverhead is how many times more memory a process takes under the race detector.
const raceOverhead = 4

// CapMemory kills the running node and fails the test if the node's resident memory ever passes
// the cap. The cap is for a plain build, and is raised for one with the race detector.
// The kernel's own limits will not do: they need root, or count address space that Go only reserves.
func (n *Node) CapMemory(megabytes int) {
	t := n.cluster.t
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux reports the peak memory of another process")
	}
	if hasRaceDetector() {
		megabytes *= raceOverhead
	}
	process := n.process.Process
	peak := 0
	t.Cleanup(func() { t.Logf("%s peaked at %d MB, with a cap of %d MB", n.Name, peak, megabytes) })
	n.checkUntilTheEnd(10*time.Millisecond, func() error {
		peak = max(peak, peakMegabytes(process.Pid))
		if peak <= megabytes {
			return nil
		}
		_ = process.Kill() // It may have exited.
		return fmt.Errorf("%s took %d MB, over its cap of %d MB", n.Name, peak, megabytes)
	})
}

// KeepServing asks for a signed-in session again and again until the test ends, and fails the
// test if any answer is not a 200.
func (n *Node) KeepServing(cookie string) {
	n.checkUntilTheEnd(50*time.Millisecond, func() error {
		if err := n.Session(cookie).Is(http.StatusOK); err != nil {
			return fmt.Errorf("%s did not serve a signed-in user: %w", n.Name, err)
		}
		return nil
	})
}

// checkUntilTheEnd repeats a check until it fails. The last one comes after the test's body and
// before the node is stopped.
func (n *Node) checkUntilTheEnd(interval time.Duration, check func() error) {
	t := n.cluster.t
	var checking sync.WaitGroup
	t.Cleanup(checking.Wait)
	checking.Go(func() {
		for ended := false; !ended; {
			select {
			case <-t.Context().Done():
				ended = true
			case <-time.After(interval):
			}
			if err := check(); err != nil {
				t.Error(err)
				return
			}
		}
	})
}

// peakMegabytes returns zero for a process that has exited.
func peakMegabytes(pid int) int {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes int
	_, _ = fmt.Sscan(peak, &kilobytes)
	return kilobytes >> 10
}

func hasRaceDetector() bool {
	info, _ := debug.ReadBuildInfo()
	return slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
