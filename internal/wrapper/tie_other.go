//go:build unix && !linux

package wrapper

import "syscall"

// tieToWrapper has no counterpart outside Linux, where the guard alone ends the program.
func tieToWrapper(*syscall.SysProcAttr) {}
