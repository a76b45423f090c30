package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/seatgate/seatgate/internal/textfile"
	"github.com/seatgate/seatgate/node"
)

// credentials says where the secret and the admin token come from. Neither is
// ever an argument, which other users of the machine could read.
type credentials struct{ secretFile, data string }

func (c *credentials) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&c.secretFile, "secret-file", "", "`file` with the cluster's secret, in place of SEATGATE_SECRET")
	addDataFlag(flags, &c.data)
}

func addDataFlag(flags *pflag.FlagSet, data *string) {
	flags.StringVar(data, "data", "seatgate-data", "the node's data `directory`")
}

func (c *credentials) secret() (string, error) {
	if c.secretFile == "" {
		return strings.TrimSpace(os.Getenv("SEATGATE_SECRET")), nil
	}
	raw, err := os.ReadFile(c.secretFile)
	if err != nil {
		return "", fmt.Errorf("--secret-file: %w", err)
	}
	text, err := textfile.Decode(c.secretFile, raw)
	if err != nil {
		return "", err
	}
	secret := strings.TrimSpace(text)
	if secret == "" {
		return "", fmt.Errorf("--secret-file: %s is empty", c.secretFile)
	}
	return secret, nil
}

func givenAdminToken() string { return strings.TrimSpace(os.Getenv("SEATGATE_ADMIN_TOKEN")) }

func (c *credentials) adminToken() (string, error) {
	if token := givenAdminToken(); token != "" {
		return token, nil
	}
	secret, err := c.secret()
	if err != nil {
		return "", err
	}
	return node.AdminToken(secret, c.data)
}

func tokenCommand() *cobra.Command {
	var from credentials
	cmd := &cobra.Command{
		Use: "token", Short: "Print the admin token", Args: cobra.NoArgs, PreRunE: fromEnvironment,
		RunE: func(cmd *cobra.Command, _ []string) error {
			token, err := from.adminToken()
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), token)
			return nil
		},
	}
	from.addFlags(cmd.Flags())
	return cmd
}
