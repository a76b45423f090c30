//go:build unix

package cluster

import (
	"io/fs"
	"os"
	"syscall"

	"github.com/seatgate/seatgate/internal/datadir"
)

// handBack gives what root has written in a data directory to the owner of the
// log. The node could otherwise never delete that snapshot, nor compact its log.
func handBack(dir string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	log, err := root.Stat(datadir.DatabaseFile)
	if err != nil {
		return err
	}
	owner := log.Sys().(*syscall.Stat_t)
	return fs.WalkDir(root.FS(), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return root.Lchown(name, int(owner.Uid), int(owner.Gid))
	})
}
