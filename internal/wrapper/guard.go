//go:build unix

package wrapper

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"
)

// The wrapper writes lines to its guard: first the program's process group, then any
// number of durations, each the time that the group has left, and at last the dismissal.
const dismissal = "done"

// guard is the wrapper's end of the pipe to its guard process.
type guard struct{ pipe *os.File }

func startGuard(env []string) (*guard, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	process := exec.Command(self, GuardCommand)
	process.Env = env
	process.Stdin = reader
	// In a session of its own, it is spared whatever is sent to the wrapper's group or terminal.
	process.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := process.Start(); err != nil {
		_ = writer.Close()
		return nil, err
	}
	return &guard{pipe: writer}, nil
}

func (g *guard) watch(group int) { g.tell(strconv.Itoa(group), time.Second) }

// killAfter hardly waits, because the next call follows soon, and a stopped guard must not hold up the wrapper.
func (g *guard) killAfter(timeLeft time.Duration) { g.tell(timeLeft.String(), 10*time.Millisecond) }

func (g *guard) dismiss() {
	g.tell(dismissal, time.Second)
	_ = g.pipe.Close()
}

// tell ignores errors, since the wrapper does its own work just as well without a guard.
func (g *guard) tell(line string, timeout time.Duration) {
	_ = g.pipe.SetWriteDeadline(time.Now().Add(timeout))
	_, _ = fmt.Fprintln(g.pipe, line)
}

// Guard is the guard process. It kills the program's group when the wrapper's pipe
// closes without a dismissal, or when the time that it was last told has run out.
func Guard(wrapper io.Reader) error {
	lines := bufio.NewScanner(wrapper)
	if !lines.Scan() || lines.Text() == dismissal {
		return nil // The program never started.
	}
	group, err := strconv.Atoi(lines.Text())
	if err != nil || group <= 1 {
		return fmt.Errorf("%s is only for seatgate run to start", GuardCommand)
	}
	kill := func() { _ = syscall.Kill(-group, syscall.SIGKILL) } // The group may have ended.
	deadline := time.AfterFunc(time.Hour, kill)
	deadline.Stop()
	for lines.Scan() {
		if lines.Text() == dismissal {
			return nil
		}
		if timeLeft, err := time.ParseDuration(lines.Text()); err == nil {
			deadline.Reset(timeLeft)
		}
	}
	kill()
	return nil
}
