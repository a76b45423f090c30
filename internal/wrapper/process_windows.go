package wrapper

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	// endingSignals take a job out of the line.
	endingSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}
	otherSignals  []os.Signal
)

// process is the program, in a job object that Windows ends when the wrapper's handle to it closes.
type process struct {
	job    windows.Handle
	exited chan exit
}

func start(program *exec.Cmd) (*process, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, fmt.Errorf("creating a job object: %w", err)
	}
	p := &process{job: job, exited: make(chan exit, 1)}
	if err := program.Start(); err != nil {
		p.close()
		return nil, err
	}
	if err := p.adopt(program.Process.Pid); err != nil {
		p.close()
		return nil, errors.Join(fmt.Errorf("putting the program in a job object: %w", err), program.Process.Kill())
	}
	go func() {
		_ = program.Wait() // ProcessState has the outcome.
		p.exited <- exit{status: program.ProcessState.ExitCode()}
	}()
	return p, nil
}

func (p *process) adopt(pid int) error {
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err := windows.SetInformationJobObject(p.job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		return err
	}
	handle, err := windows.OpenProcess(windows.PROCESS_SET_QUOTA|windows.PROCESS_TERMINATE, false, uint32(pid))
	if err != nil {
		return err
	}
	defer windows.CloseHandle(handle)
	return windows.AssignProcessToJobObject(p.job, handle)
}

// forward has nothing to do: the console sends its events to the program too.
func (p *process) forward(os.Signal) {}

// terminate kills, since Windows has no TERM.
func (p *process) terminate() { p.kill() }

func (p *process) kill() {
	_ = windows.TerminateJobObject(p.job, statusLost) // running tells whether it has worked.
}

// killAfter has nothing to do: there is no guard here, so a suspended wrapper ends nothing.
func (p *process) killAfter(time.Duration) {}

// running reports whether any process of the job is left.
func (p *process) running() bool {
	// This is JOBOBJECT_BASIC_ACCOUNTING_INFORMATION.
	var accounts struct {
		times                                 [4]int64
		pageFaults, total, active, terminated uint32
	}
	err := windows.QueryInformationJobObject(p.job, windows.JobObjectBasicAccountingInformation, uintptr(unsafe.Pointer(&accounts)), uint32(unsafe.Sizeof(accounts)), nil)
	return err != nil || accounts.active > 0
}

func (p *process) close() { _ = windows.CloseHandle(p.job) }

// Guard is not needed on Windows, where the job object ends with the wrapper.
func Guard(io.Reader) error { return errors.New(GuardCommand + " is not used on Windows") }
