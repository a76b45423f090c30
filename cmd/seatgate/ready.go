package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/internal/wait"
)

const readyInterval = 50 * time.Millisecond

func readyCommand() *cobra.Command {
	var address addressFlags
	var patience time.Duration
	cmd := &cobra.Command{
		Use: "ready", Short: "Exit with 0 if a node is ready, for health checks and scripts", Args: cobra.NoArgs, PreRunE: fromEnvironment,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if patience < 0 {
				return errors.New("--wait must not be negative")
			}
			admin, err := address.newAdmin()
			if err != nil {
				return err
			}
			if patience == 0 {
				return admin.Ready(cmd.Context())
			}
			ctx, cancel := context.WithTimeout(cmd.Context(), patience)
			defer cancel()
			if err := awaitReady(ctx, admin); err != nil {
				return fmt.Errorf("the node did not become ready within %s: %w", patience, err)
			}
			return nil
		},
	}
	address.add(cmd.Flags())
	cmd.Flags().Var((*durationFlag)(&patience), "wait", "how long to go on asking a node that is not ready yet")
	return cmd
}

// awaitReady asks until the node is ready. If ctx ends first, it returns the last reason why it was not.
func awaitReady(ctx context.Context, admin *client.Admin) error {
	reason := admin.Ready(ctx)
	for reason != nil && wait.For(ctx, readyInterval) {
		err := admin.Ready(ctx)
		if err != nil && ctx.Err() != nil {
			break // This call was cut short, so the one before says more.
		}
		reason = err
	}
	return reason
}
