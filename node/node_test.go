package node

import (
	"context"
	"runtime/metrics"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/test/rig"
)

func gcPercent() uint64 {
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestAProgramCanEmbedANode(t *testing.T) {
	percent, mode := gcPercent(), gin.Mode()
	config := Config{
		Name: "embedded", Project: t.TempDir(), Data: t.TempDir(), SnapshotEntries: 100,
		HTTP: rig.NewAddress(), Admin: rig.NewAddress(), Raft: rig.NewAddress(),
	}
	for range 2 { // The second run needs the first to have released its ports and its data directory.
		ctx, stop := context.WithCancel(t.Context())
		stopped := make(chan error)
		go func() { stopped <- Run(ctx, config) }()
		rig.Eventually(t, (&rig.Node{AdminAddress: config.Admin}).Ready)
		stop()
		rig.Check(t, <-stopped)
	}
	if gcPercent() != percent || gin.Mode() != mode || hooks.MatchTimeIsLimited() {
		t.Error("the node has changed a setting of the process")
	}
}
