package main

import (
	"context"
	"fmt"
	"time"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/wait"
)

const watchInterval = 200 * time.Millisecond

// reloadOnSave reloads the nodes whenever the project folder differs from the revision
// that they have loaded, until ctx ends.
func (d *devCluster) reloadOnSave(ctx context.Context, loaded string) {
	previous := loaded
	for wait.For(ctx, watchInterval) {
		revision := project.Revision(d.project)
		// An editor may save in several steps, so the folder must first stand still.
		if revision == previous && revision != loaded {
			d.reload(ctx)
			loaded = revision
		}
		previous = revision
	}
}

// reload asks the first node that answers, since the user may have killed one.
func (d *devCluster) reload(ctx context.Context) {
	var err error
	for i := range devNodes {
		var result client.Reload
		result, err = d.admin(i).Reload(ctx)
		if err == nil {
			_ = printTable(d.out, reloadRows(result)) // There is nowhere else to report a closed terminal.
			return
		}
	}
	if ctx.Err() == nil {
		fmt.Fprintln(d.out, "The project folder has changed, but no node could reload it:", err)
	}
}
