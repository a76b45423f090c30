package test

import "syscall"

// dieWithTests leaves no node running even when the test binary is killed.
func dieWithTests() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
