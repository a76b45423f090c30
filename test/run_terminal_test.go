//go:build linux

package test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	ctrlC = "\x03"
	ctrlZ = "\x1a"
)

// terminalShell is an interactive bash on a pseudo-terminal. Its prompt shows how many
// prompts there have been, and the last exit status.
type terminalShell struct {
	t        *testing.T
	keyboard *os.File
	screen   rig.Transcript
	prompts  int
}

func startTerminalShell(t *testing.T, p runPool) *terminalShell {
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	rig.Check(t, err)
	rig.Check(t, unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(int(keyboard.Fd()), unix.TIOCGPTN)
	rig.Check(t, err)
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	rig.Check(t, err)
	defer tty.Close()

	bash := exec.CommandContext(t.Context(), rig.Program(t, "bash"), "--norc", "--noediting", "+o", "history", "-i")
	bash.Dir = p.dir
	bash.Env = append(os.Environ(), "PS1=[prompt $((++prompts)), status $?] ", "LC_ALL=C", "GORACE=atexit_sleep_ms=0", "seatgate="+rig.Binary,
		"SEATGATE_KEY="+p.key, "SEATGATE_POOL="+p.name, "SEATGATE_SERVER=http://"+p.node.HTTPAddress)
	bash.Stdin, bash.Stdout, bash.Stderr = tty, tty, tty
	bash.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	rig.Check(t, bash.Start())
	t.Cleanup(func() {
		_ = bash.Wait() // The end of the test's context has killed it.
		_ = keyboard.Close()
	})

	s := &terminalShell{t: t, keyboard: keyboard}
	go func() { _, _ = io.Copy(&s.screen, keyboard) }() // It ends with an error when the shell does.
	s.wantPrompt(0)
	return s
}

// enter types keys, and waits for a text on the screen.
func (s *terminalShell) enter(keys, shown string) {
	s.t.Helper()
	_, err := s.keyboard.WriteString(keys)
	rig.Check(s.t, err)
	s.screen.Await(s.t, shown)
}

func (s *terminalShell) wantPrompt(status int) {
	s.t.Helper()
	s.prompts++
	s.screen.Await(s.t, fmt.Sprintf("[prompt %d, status %d]", s.prompts, status))
}

func runWorksInATerminal(t *testing.T, p runPool) {
	rig.WriteFiles(t, p.dir, map[string]string{
		"greet":  `echo "$1 asks"; while read name </dev/tty; do echo "hello $name"; [ $name = last ] && exit 4; done`,
		"script": `$seatgate run sh greet script; read word; echo "the script reads $word"`,
	})
	shell := startTerminalShell(t, p)

	// Ctrl-C in line leaves it.
	p.node.Pools(p.key, "PUT", p.name+"/leases/holder", `{"ttl":600}`).Want(t, 200)
	shell.enter("$seatgate run true\n", "position 1")
	shell.enter(ctrlC, "left the line")
	shell.wantPrompt(130)
	p.wantLoad(`"waiting":0`)
	p.node.Pools(p.key, "DELETE", p.name+"/leases/holder", "").Want(t, 204)

	// An interactive program reads, is suspended, goes on, and is interrupted.
	shell.enter("$seatgate run sh greet program\n", "program asks")
	shell.enter("one\n", "hello one")
	shell.enter(ctrlZ, "Stopped")
	shell.wantPrompt(128 + int(syscall.SIGTTIN))
	shell.enter("fg\ntwo\n", "hello two")
	shell.enter(ctrlC, "")
	shell.wantPrompt(130)
	p.wantLoad(`"used":0`)

	// In a pipeline, it gets the terminal when it asks for it.
	shell.enter("true | $seatgate run sh greet pipeline\n", "pipeline asks")
	shell.enter("three\nlast\n", "hello three")
	shell.wantPrompt(4)

	// A script, which knows nothing of process groups, gets the terminal back.
	shell.enter("sh script\n", "script asks")
	shell.enter("last\nfour\n", "the script reads four")
	shell.wantPrompt(0)
}
