package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/seatgate/seatgate/httpapi/admin"
)

// answerTimeout outlasts the restore of a large backup.
const answerTimeout = 2 * time.Minute

// client calls the admin API of any node, and prints what it gets.
type client struct {
	credentials
	address, token, authority string
	json                      bool
	out                       io.Writer
}

func (c *client) addAddressFlags(flags *pflag.FlagSet) {
	flags.StringVar(&c.address, "admin", defaultAdmin, "any node's admin `address`; start it with https:// for TLS")
	flags.StringVar(&c.authority, "admin-ca", "", "`file` with the certificate to trust, in place of the system's; implies https://")
}

// newClient gives a command and its subcommands the flags for reaching a node.
func newClient(cmd *cobra.Command) *client {
	c, flags := &client{}, cmd.PersistentFlags()
	c.addFlags(flags)
	c.addAddressFlags(flags)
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

func (c *client) connect() (base string, _ *http.Client, _ error) {
	scheme, transport := "http://", &http.Transport{DisableKeepAlives: true, ResponseHeaderTimeout: answerTimeout}
	if c.authority != "" {
		trusted := x509.NewCertPool()
		if certificates, err := os.ReadFile(c.authority); err != nil || !trusted.AppendCertsFromPEM(certificates) {
			return "", nil, fmt.Errorf("--admin-ca: %w", cmp.Or(err, errors.New("the file has no certificate in PEM")))
		}
		scheme, transport.TLSClientConfig = "https://", &tls.Config{RootCAs: trusted}
	}
	if base = strings.TrimSuffix(c.address, "/"); !strings.Contains(base, "://") {
		base = scheme + base
	}
	return base, &http.Client{Transport: transport}, nil
}

// send returns the body of a 200, which the caller closes.
func (c *client) send(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	base, connection, err := c.connect()
	if err != nil {
		return nil, err
	}
	req, err := http.NewRequestWithContext(ctx, method, base+path, body)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Authorization", "Bearer "+c.token)
	res, err := connection.Do(req)
	if err != nil {
		return nil, fmt.Errorf("no node answers at %s (see --admin): %w", c.address, err)
	}
	if res.StatusCode == http.StatusOK {
		return res.Body, nil
	}
	defer res.Body.Close()
	said, _ := io.ReadAll(io.LimitReader(res.Body, 64<<10)) // as much as came
	var failure admin.Error
	if json.Unmarshal(said, &failure) != nil || failure.Message == "" {
		return nil, fmt.Errorf("%s answered %s to %s: %.200q", c.address, res.Status, path, bytes.TrimSpace(said))
	}
	return nil, failure
}

// call sends a value as JSON, or a reader as it is, and decodes the answer.
func call[T any](ctx context.Context, c *client, method, path string, body any) (answer T, err error) {
	content, isFile := body.(io.Reader)
	if body != nil && !isFile {
		encoded, err := json.Marshal(body)
		if err != nil {
			return answer, err
		}
		content = bytes.NewReader(encoded)
	}
	reply, err := c.send(ctx, method, path, content)
	if err != nil {
		return answer, err
	}
	defer reply.Close()
	return answer, json.NewDecoder(reply).Decode(&answer)
}

// print writes the value under --json, and otherwise the rows as a table.
func (c *client) print(value any, rows ...[]string) error {
	if c.json {
		return printJSON(c.out, value)
	}
	table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = admin.Printable(cell)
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
