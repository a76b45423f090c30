package datastore

import (
	"fmt"
	"os"
	"syscall"
)

// fileIdentity is the same through any link or mount, in any container of one machine.
func fileIdentity(path string) string {
	machine, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // without it, device and inode must do
	var stat syscall.Stat_t
	err := syscall.Stat(path, &stat)
	return fmt.Sprint(string(machine), stat.Dev, stat.Ino, err)
}
