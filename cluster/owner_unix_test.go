//go:build unix

package cluster

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/internal/datadir"
	"github.com/seatgate/seatgate/test/rig"
)

func TestRootRecoversForTheOwner(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away")
	}
	const owner = 61234
	nodes, _ := startCluster(t, 1)
	nodes[0].stop()
	rig.Check(t, os.Chown(filepath.Join(nodes[0].dir, datadir.DatabaseFile), owner, owner))
	must(Recover(nodes[0].dir))
	rig.Check(t, filepath.Walk(nodes[0].dir, func(name string, info fs.FileInfo, err error) error {
		if err == nil && info.Sys().(*syscall.Stat_t).Uid != owner {
			t.Errorf("%s is still root's", name)
		}
		return err
	}))
}
