package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/httpapi/admin"
)

const callTimeout = 30 * time.Second

// client calls the admin API of any node, and prints what it gets.
type client struct {
	credentials
	address, token string
	json           bool
	out            io.Writer
}

// newClient gives a command and its subcommands the flags for reaching a node.
func newClient(cmd *cobra.Command) *client {
	c, flags := &client{}, cmd.PersistentFlags()
	c.addFlags(flags)
	flags.StringVar(&c.address, "admin", defaultAdmin, "any node's admin `address`")
	flags.BoolVar(&c.json, "json", false, "print JSON")
	cmd.PersistentPreRunE = func(running *cobra.Command, args []string) (err error) {
		c.out = running.OutOrStdout()
		if err = fromEnvironment(cmd, args); err == nil {
			c.token, err = c.adminToken()
		}
		return err
	}
	cmd.Flags().AddFlagSet(flags)
	return c
}

func call[T any](ctx context.Context, c *client, method, path string, body any) (answer T, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	var encoded []byte
	if body != nil {
		if encoded, err = json.Marshal(body); err != nil {
			return answer, err
		}
	}
	base := strings.TrimSuffix(c.address, "/")
	if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	req, err := http.NewRequestWithContext(ctx, method, base+path, bytes.NewReader(encoded))
	if err != nil {
		return answer, err
	}
	req.Header.Set("Authorization", "Bearer "+c.token)
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return answer, fmt.Errorf("no node answers at %s (see --admin): %w", c.address, err)
	}
	defer res.Body.Close()
	if res.StatusCode == http.StatusOK {
		return answer, json.NewDecoder(res.Body).Decode(&answer)
	}
	var failure admin.Error
	if json.NewDecoder(res.Body).Decode(&failure) != nil || failure.Message == "" {
		return answer, fmt.Errorf("%s answered %s: is that an admin port?", c.address, res.Status)
	}
	return answer, failure
}

// print writes the value under --json, and otherwise the rows as a table.
func (c *client) print(value any, rows ...[]string) error {
	if c.json {
		encoder := json.NewEncoder(c.out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}
	table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			// A user's name must not be able to drive the terminal.
			if strings.ContainsFunc(cell, func(r rune) bool { return !strconv.IsGraphic(r) }) {
				row[i] = strconv.QuoteToGraphic(cell)
			}
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

// change makes a call that answers admin.Done, and says what it did.
func (c *client) change(ctx context.Context, method, path string, body any, did string) error {
	done, err := call[admin.Done](ctx, c, method, path, body)
	if err != nil {
		return err
	}
	return c.print(done, []string{did})
}
