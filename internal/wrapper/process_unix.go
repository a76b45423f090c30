//go:build unix

package wrapper

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

var (
	// endingSignals take a job out of the line. Once the program runs, they and otherSignals are passed on to it.
	endingSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}
	otherSignals  = []os.Signal{syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGALRM, syscall.SIGWINCH, syscall.SIGTSTP, syscall.SIGCONT}
)

// process is the program, as the leader of a process group of its own.
type process struct {
	group    int
	exited   chan exit
	terminal *terminal
	guard    *guard
}

func start(program *exec.Cmd) (*process, error) {
	guard, err := startGuard(program.Env)
	if err != nil {
		return nil, fmt.Errorf("starting the guard process: %s", err.Error()) // It is not the program that is missing.
	}
	p := &process{exited: make(chan exit, 1), terminal: openTerminal(), guard: guard}
	program.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	tieToWrapper(program.SysProcAttr)
	p.terminal.lendAtStart(program.SysProcAttr)

	// Linux sends the parent-death signal when the thread that started the child ends, so this one must stay.
	runtime.LockOSThread()
	if err := program.Start(); err != nil {
		p.close()
		return nil, err
	}
	p.group = program.Process.Pid
	guard.watch(p.group)
	allowBackgroundUse()
	go p.reap()
	return p, nil
}

// reap waits for every child. Those that the program has orphaned would otherwise
// stay in its group as zombies, in a container whose first process reaps nothing.
func (p *process) reap() {
	for {
		var status syscall.WaitStatus
		pid, err := syscall.Wait4(-1, &status, syscall.WUNTRACED, nil)
		switch {
		case errors.Is(err, syscall.EINTR):
		case err != nil:
			return
		case pid != p.group:
		case status.Stopped():
			if p.terminal.followStop(p.group, status.StopSignal()) {
				p.send(syscall.SIGCONT)
			}
		case status.Signaled():
			p.terminal.restoreModes()
			p.exited <- exit{status: statusSignalBase + int(status.Signal()), killed: true}
		default:
			p.exited <- exit{status: status.ExitStatus()}
		}
	}
}

func (p *process) send(s syscall.Signal) {
	_ = syscall.Kill(-p.group, s) // The group may have just ended.
}

func (p *process) forward(s os.Signal) { p.send(s.(syscall.Signal)) }

// terminate also wakes a stopped process, which could not act on TERM.
func (p *process) terminate() {
	p.send(syscall.SIGTERM)
	p.send(syscall.SIGCONT)
}

func (p *process) kill() { p.send(syscall.SIGKILL) }

// killAfter holds even if the wrapper is stopped. Each call replaces the one before.
func (p *process) killAfter(timeLeft time.Duration) { p.guard.killAfter(timeLeft) }

// running reports whether any process of the group is left.
func (p *process) running() bool { return !errors.Is(syscall.Kill(-p.group, 0), syscall.ESRCH) }

func (p *process) close() {
	p.guard.dismiss()
	p.terminal.takeBack()
}
