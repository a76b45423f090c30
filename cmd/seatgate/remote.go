package main

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/seatgate/seatgate/client"
)

// remote is what a command needs to call a running node and print the answer.
type remote struct {
	admin *client.Admin
	out   io.Writer
	json  bool
}

// newRemote gives a command and its subcommands the flags for reaching a node.
// The result is filled in just before one of them runs.
func newRemote(cmd *cobra.Command) *remote {
	r := &remote{}
	var from credentials
	var address addressFlags
	flags := cmd.PersistentFlags()
	from.addFlags(flags)
	address.add(flags)
	flags.BoolVar(&r.json, "json", false, "print JSON")
	cmd.Flags().AddFlagSet(flags)

	cmd.PersistentPreRunE = func(running *cobra.Command, args []string) error {
		if err := fromEnvironment(cmd, args); err != nil {
			return err
		}
		token, err := from.adminToken()
		if err != nil {
			return err
		}
		r.admin, err = address.newAdmin()
		if err != nil {
			return err
		}
		r.admin.Token = token
		r.out = running.OutOrStdout()
		return nil
	}
	return r
}

// print writes the value under --json, and otherwise the rows as a table.
func (r *remote) print(value any, rows [][]string) error {
	if r.json {
		return printJSON(r.out, value)
	}
	return printTable(r.out, rows)
}

// printDone reports a change that has been made.
func (r *remote) printDone(message string) error {
	return r.print(client.Done{OK: true}, [][]string{{message}})
}

// addressFlags say where a node's admin port is, and which certificate to trust there.
type addressFlags struct{ address, caFile string }

func (f *addressFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.address, "admin", defaultAdmin, "any node's admin `address`; start it with https:// for TLS")
	flags.StringVar(&f.caFile, "admin-ca", "", "`file` with the certificate to trust, in place of the system's; implies https://")
}

// newAdmin returns a client without a token. It ignores HTTP_PROXY, which would show the token to a proxy.
func (f *addressFlags) newAdmin() (*client.Admin, error) {
	scheme := "http://"
	transport := &http.Transport{DisableKeepAlives: true}
	if f.caFile != "" {
		trusted, err := readCertificates(f.caFile)
		if err != nil {
			return nil, fmt.Errorf("--admin-ca: %w", err)
		}
		scheme = "https://"
		transport.TLSClientConfig = &tls.Config{RootCAs: trusted}
	}
	url := f.address
	if !strings.Contains(url, "://") {
		url = scheme + url
	}
	return &client.Admin{URL: url, HTTPClient: &http.Client{Transport: transport}}, nil
}

func readCertificates(file string) (*x509.CertPool, error) {
	certificates, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	found := pool.AppendCertsFromPEM(certificates)
	if !found {
		return nil, errors.New("the file has no certificate in PEM")
	}
	return pool, nil
}
