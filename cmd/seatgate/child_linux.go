package main

import "syscall"

// dieWithParent leaves no node running even after a kill -9 of seatgate dev.
func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
