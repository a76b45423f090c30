package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/project"
)

func initCommand() *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use: "init DIR", Short: "Write a new project folder", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := project.Init(args[0], name); err != nil {
				return err
			}
			if err := os.WriteFile(filepath.Join(args[0], "seatgate.d.ts"), []byte(hooks.Declarations), 0o666); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Run it with: seatgate serve --project %[1]s\n", args[0])
			return nil
		},
	}
	cmd.Flags().StringVar(&name, "name", "", "the project's name, which keeps its cookie apart from another project's on the same host")
	return cmd
}
