//go:build unix

package wrapper

import (
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

const (
	noTerminal = -1
	// stopDelay is ample for a signal that the wrapper has sent itself to stop it.
	stopDelay = 100 * time.Millisecond
)

// terminal is the wrapper's controlling terminal. Only its foreground group may read
// from it, and the program is in another group than the wrapper, so it has to be lent.
type terminal struct {
	fd    int
	mu    sync.Mutex
	lent  bool
	modes *term.State
}

func openTerminal() *terminal {
	fd, err := unix.Open("/dev/tty", unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return &terminal{fd: noTerminal}
	}
	return &terminal{fd: fd}
}

// allowBackgroundUse lets the wrapper write to the terminal and take it back while
// it is lent. It comes after the program's start, or the program would inherit it.
func allowBackgroundUse() { signal.Ignore(syscall.SIGTTOU) }

func (t *terminal) isOurs() bool {
	foreground, err := unix.IoctlGetInt(t.fd, unix.TIOCGPGRP)
	return err == nil && foreground == syscall.Getpgrp()
}

// lendAtStart lends the terminal to a program that is plainly interactive. In a pipeline or a
// script's background others need it too, so there the program gets it only once it tries to use it.
func (t *terminal) lendAtStart(attributes *syscall.SysProcAttr) {
	if t.isOurs() && term.IsTerminal(int(os.Stdin.Fd())) && term.IsTerminal(int(os.Stdout.Fd())) {
		t.noteLent()
		attributes.Foreground = true
		attributes.Ctty = t.fd
	}
}

func (t *terminal) noteLent() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lent = true
	if t.modes == nil {
		t.modes, _ = term.GetState(t.fd) // Without them, there is nothing to restore.
	}
}

func (t *terminal) lend(group int) {
	t.noteLent()
	t.setForeground(group)
}

// takeBack reports whether the terminal was lent.
func (t *terminal) takeBack() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.lent {
		return false
	}
	t.lent = false
	allowBackgroundUse()
	t.setForeground(syscall.Getpgrp())
	return true
}

func (t *terminal) setForeground(group int) {
	_ = unix.IoctlSetPointerInt(t.fd, unix.TIOCSPGRP, group) // The terminal may have hung up.
}

// restoreModes undoes what a killed program could not, such as turning off the echo.
func (t *terminal) restoreModes() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lent && t.modes != nil {
		_ = term.Restore(t.fd, t.modes) // The terminal may have hung up.
	}
}

// followStop does for a stopped program what a shell would expect of its job, and
// reports whether the program should now go on.
func (t *terminal) followStop(group int, cause syscall.Signal) bool {
	if t.fd == noTerminal {
		return false
	}
	needsTerminal := cause == syscall.SIGTTIN || cause == syscall.SIGTTOU
	if needsTerminal && t.isOurs() {
		t.lend(group)
		return true
	}
	wasLent := t.takeBack()
	if cause == syscall.SIGSTOP && !wasLent {
		return false // Whoever has stopped it will continue it.
	}
	// The shell sees only the wrapper, which must stop too. TSTP is caught, and STOP would
	// last for ever where there is no shell to continue it. There the kernel drops TTIN.
	_ = syscall.Kill(0, syscall.SIGTTIN) // A process may always signal itself.
	time.Sleep(stopDelay)
	if wasLent && t.isOurs() {
		t.lend(group)
	}
	return true
}
