//go:build !linux

package test

import "syscall"

// dieWithTests has no counterpart outside Linux.
func dieWithTests() *syscall.SysProcAttr { return nil }
