package wrapper

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// tieToWrapper has the kernel kill the program if the wrapper dies, even along with
// its guard, and makes the wrapper the parent of the program's orphans.
func tieToWrapper(attributes *syscall.SysProcAttr) {
	attributes.Pdeathsig = syscall.SIGKILL
	_ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) // Failing that, init reaps them.
}
