// Package wrapper is seatgate run: it runs a program under a lease, and sees to it that the
// program has ended before the licenses can go to another.
//
//	wrapper.go    wait for the lease, watch the program, release
//	process_*.go  the program and what it starts: a process group, or a job on Windows
//	terminal.go   lending the terminal to that group, and Ctrl-Z
//	guard.go      a second process, which kills the group if the wrapper is killed or stopped
//
// Run takes over the signals and the children of the process that calls it.
package wrapper

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"github.com/seatgate/seatgate/client"
)

// GuardCommand is the argument with which the wrapper starts its own binary, which must then call Guard.
const GuardCommand = "run-guard"

// The exit statuses of the wrapper's own are those of sysexits.h and of the shells.
const (
	statusRefused     = 1
	statusNoNode      = 69
	statusLost        = 70
	statusNoLicense   = 75
	statusCannotStart = 126
	statusNotFound    = 127
	statusSignalBase  = 128
)

// killTimeout is how long a process may take to die. One that is stuck in the kernel takes longer.
const killTimeout = 2 * time.Second

// Job is a program, and the lease that it needs.
type Job struct {
	Leaser *client.Leaser
	Pool   string
	Count  int
	TTL    time.Duration
	Note   string
	// MaxWait is nil to wait for as long as it takes.
	MaxWait *time.Duration
	// SurviveLoss lets the program go on when the lease is lost.
	SurviveLoss bool

	// Command is the program and its arguments, and Env is its whole environment.
	Command, Env []string
	// Messages takes the wrapper's own lines.
	Messages io.Writer
}

// exit is how the program has ended.
type exit struct {
	status int
	killed bool
}

// interruption is a signal that came while the job was in line.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "left the line: " + i.signal.String() }

var errWaitedEnough = errors.New("no license came within --max-wait")

// Run runs the job, and returns the status to exit with. It has reported any failure by then.
func (j *Job) Run() int {
	// Nobody should stand in line for a program that is not there.
	if _, err := exec.LookPath(j.Command[0]); err != nil {
		return j.failToStart(err)
	}
	signals := make(chan os.Signal, 16)
	notify(signals, endingSignals)
	lease, err := j.acquire(signals)
	if err != nil {
		j.say("%v", err)
		return statusOf(err)
	}
	notify(signals, otherSignals)

	program := exec.Command(j.Command[0], j.Command[1:]...)
	program.Env = j.Env
	program.Stdin = os.Stdin
	program.Stdout = os.Stdout
	program.Stderr = os.Stderr
	p, err := start(program)
	if err != nil {
		j.release(lease)
		return j.failToStart(err)
	}
	status := j.watch(p, lease, signals)
	ended := j.end(p, lease)
	p.close()
	if ended {
		j.release(lease)
	} else {
		j.say("a process of the program has outlived KILL, so the lease is left to run out")
	}
	return status
}

// notify leaves alone the signals that are ignored, as under nohup, so that the program inherits that.
func notify(signals chan<- os.Signal, wanted []os.Signal) {
	for _, s := range wanted {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
}

func (j *Job) say(format string, args ...any) {
	fmt.Fprintf(j.Messages, "seatgate: "+format+"\n", args...)
}

func (j *Job) failToStart(err error) int {
	j.say("%v", err)
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return statusNotFound
	}
	return statusCannotStart
}

// killMargin is how long before the end of the lease KILL is sent, and termTime is how long before that TERM is.
func (j *Job) killMargin() time.Duration { return j.TTL / 10 }
func (j *Job) termTime() time.Duration   { return min(j.TTL/6, 10*time.Second) }

// acquire waits for the lease, or for a signal.
func (j *Job) acquire(signals <-chan os.Signal) (*client.Lease, error) {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	options := client.LeaseOptions{
		Count: j.Count, TTL: j.TTL, Note: j.Note, Wait: j.MaxWait == nil || *j.MaxWait > 0,
		OnWaiting: func(position int) { j.say("waiting for pool %s, at position %d", j.Pool, position) },
	}
	if !j.SurviveLoss {
		options.Grace = j.termTime() + j.killMargin()
	}
	if options.Wait && j.MaxWait != nil {
		timer := time.AfterFunc(*j.MaxWait, func() { cancel(errWaitedEnough) })
		defer timer.Stop()
	}

	var lease *client.Lease
	done := make(chan error)
	go func() {
		var err error
		lease, err = j.Leaser.Acquire(ctx, j.Pool, options)
		done <- err
	}()
	select {
	case err := <-done:
		return lease, err
	case s := <-signals:
		cancel(nil)
		if err := <-done; err == nil {
			j.release(lease)
		}
		return nil, interruption{s.(syscall.Signal)}
	}
}

// statusOf returns the exit status of a job that got no lease.
func statusOf(err error) int {
	interrupted, wasInterrupted := errors.AsType[interruption](err)
	refusal, _ := errors.AsType[client.Error](err)
	switch {
	case wasInterrupted:
		return statusSignalBase + int(interrupted.signal)
	case errors.Is(err, client.ErrNoAnswer):
		return statusNoNode
	case errors.Is(err, errWaitedEnough), refusal.Status == http.StatusPaymentRequired, refusal.Status == http.StatusGone:
		return statusNoLicense
	}
	return statusRefused
}

// watch passes signals on until the program exits or has to be ended, and returns the job's status.
func (j *Job) watch(p *process, lease *client.Lease, signals <-chan os.Signal) int {
	lost := lease.Context().Done()
	tick := time.NewTicker(min(j.TTL/20, time.Second))
	defer tick.Stop()
	for {
		if !j.SurviveLoss {
			// This is later than the wrapper's own KILL, so it matters only if the wrapper is stopped.
			p.killAfter(lease.Remaining() - j.killMargin()/2)
		}
		select {
		case <-tick.C:
		case s := <-signals:
			p.forward(s)
		case result := <-p.exited:
			if result.killed && !j.SurviveLoss && lease.Remaining() < j.killMargin() {
				j.say("%v: it was not renewed in time, and the program was killed", client.ErrLeaseLost)
				return statusLost
			}
			return result.status
		case <-lost:
			if !j.SurviveLoss {
				j.say("%v; ending the program", context.Cause(lease.Context()))
				return statusLost
			}
			j.say("%v; the program goes on without a license", context.Cause(lease.Context()))
			lost = nil
		}
	}
}

// end ends the program and whatever it has left running, and reports whether all of that is gone.
func (j *Job) end(p *process, lease *client.Lease) bool {
	if !p.running() {
		return true
	}
	timeLeft := j.termTime()
	if !j.SurviveLoss {
		timeLeft = min(timeLeft, lease.Remaining()-j.killMargin())
	}
	p.terminate()
	if endsWithin(p, timeLeft) {
		return true
	}
	p.kill()
	return endsWithin(p, killTimeout)
}

// endsWithin polls, since no system tells when a process group has become empty.
func endsWithin(p *process, timeout time.Duration) bool {
	deadline := time.Now().Add(timeout)
	for p.running() {
		if time.Now().After(deadline) {
			return false
		}
		time.Sleep(5 * time.Millisecond)
	}
	return true
}

// release does not try for longer than the lease would last anyway.
func (j *Job) release(lease *client.Lease) {
	ctx, cancel := context.WithTimeout(context.Background(), max(lease.Remaining(), time.Second))
	defer cancel()
	if err := lease.Release(ctx); err != nil {
		j.say("the lease was not released, and ends by itself within %v: %v", j.TTL, err)
	}
}
