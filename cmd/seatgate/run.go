package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/textfile"
	"github.com/seatgate/seatgate/internal/timetext"
	"github.com/seatgate/seatgate/internal/wrapper"
)

const leaseKeyVariable = "SEATGATE_KEY"

// exitStatus ends the process with a status, and without a further message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// runFlags are those of seatgate run.
type runFlags struct {
	servers, caFile, keyFile string
	pool, note, onLoss       string
	ttl, maxWait             string
	count                    int
}

func runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run --pool NAME [flags] -- COMMAND...",
		Short: "Run a program under a lease, after waiting in line for it",
		Long: `Run a program under a lease, after waiting in line for it. The API key comes from SEATGATE_KEY or --key-file.

The exit status is the program's. Otherwise it is 75 if no license came, 69 if no node answered,
and 70 if the lease was lost.`,
		DisableFlagsInUseLine: true,
		PreRunE:               fromEnvironment,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 || f.pool == "" {
				return fmt.Errorf("usage: %s", cmd.UseLine())
			}
			job, err := f.newJob(args)
			if err != nil {
				return err
			}
			return exitStatus(job.Run())
		},
	}
	flags := cmd.Flags()
	flags.SetInterspersed(false) // What follows the program's name is the program's.
	flags.StringVar(&f.pool, "pool", "", "the `name` of the pool")
	flags.StringVar(&f.servers, "server", "http://127.0.0.1:8044", "the `URLs` of the nodes' --http ports, with commas between")
	flags.StringVar(&f.caFile, "server-ca", "", "`file` with the certificate to trust, in place of the system's")
	flags.StringVar(&f.keyFile, "key-file", "", "`file` with the API key, in place of "+leaseKeyVariable)
	flags.IntVar(&f.count, "count", 1, "the `number` of licenses")
	flags.StringVar(&f.ttl, "ttl", client.DefaultTTL.String(), "the `duration` for which the licenses stay taken if this machine falls silent")
	flags.StringVar(&f.note, "note", "", "`text` for administrators (default user, host and program)")
	flags.StringVar(&f.maxWait, "max-wait", "", "the longest `duration` to wait, or 0 not to wait (default no limit)")
	flags.StringVar(&f.onLoss, "on-loss", "kill", "what to do if the lease is lost: `kill|warn`")
	return cmd
}

func guardCommand() *cobra.Command {
	return &cobra.Command{
		Use: wrapper.GuardCommand, Hidden: true, Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return wrapper.Guard(os.Stdin) },
	}
}

func (f *runFlags) newJob(command []string) (*wrapper.Job, error) {
	if f.count < 1 {
		return nil, errors.New("--count must be 1 or more")
	}
	if f.onLoss != "kill" && f.onLoss != "warn" {
		return nil, fmt.Errorf("--on-loss must be kill or warn, not %q", f.onLoss)
	}
	ttl, err := parseSeconds(f.ttl)
	if err != nil || ttl < fsm.MinLeaseTTL || ttl > fsm.MaxLeaseTTL || ttl%time.Second != 0 {
		return nil, fmt.Errorf("--ttl must be whole seconds from 2s to 24h, not %q", f.ttl)
	}
	job := &wrapper.Job{
		Pool: f.pool, Count: f.count, TTL: ttl, Note: f.note, SurviveLoss: f.onLoss == "warn",
		Command: command, Env: slices.DeleteFunc(os.Environ(), leadsToKey), Messages: os.Stderr,
	}
	if f.note == "" {
		job.Note = defaultNote(command[0])
	}
	if f.maxWait != "" {
		maxWait, err := parseSeconds(f.maxWait)
		if err != nil || maxWait < 0 {
			return nil, fmt.Errorf("--max-wait must be 0 or a duration such as 10m, not %q", f.maxWait)
		}
		job.MaxWait = &maxWait
	}
	job.Leaser, err = f.newLeaser()
	return job, err
}

// parseSeconds reads a duration. A bare number is seconds, as in the lease routes.
func parseSeconds(text string) (time.Duration, error) {
	if _, err := strconv.Atoi(text); err == nil {
		text += "s"
	}
	return timetext.Duration(text)
}

// leadsToKey ignores case, as Windows does in the names of variables.
func leadsToKey(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	return strings.EqualFold(name, leaseKeyVariable) || strings.EqualFold(name, leaseKeyVariable+"_FILE")
}

// defaultNote leaves out the arguments, which may hold secrets.
func defaultNote(program string) string {
	name := strconv.Itoa(os.Getuid()) // A container's user often has no name.
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	host, _ := os.Hostname() // The note is of use without it too.
	note := fmt.Sprintf("%s@%s %s", name, host, filepath.Base(program))
	return strings.ToValidUTF8(note[:min(len(note), fsm.MaxLeaseNote)], "")
}

// newLeaser returns a client that ignores HTTP_PROXY, which would show the key to a proxy.
func (f *runFlags) newLeaser() (*client.Leaser, error) {
	key, err := f.readKey()
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{}
	if f.caFile != "" {
		trusted, err := readCertificates(f.caFile)
		if err != nil {
			return nil, fmt.Errorf("--server-ca: %w", err)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: trusted}
	}
	leaser := &client.Leaser{Key: key, HTTPClient: &http.Client{Transport: transport}}
	for url := range strings.SplitSeq(f.servers, ",") {
		leaser.URLs = append(leaser.URLs, strings.TrimSpace(url))
	}
	return leaser, nil
}

func (f *runFlags) readKey() (string, error) {
	key := os.Getenv(leaseKeyVariable)
	if f.keyFile != "" {
		raw, err := os.ReadFile(f.keyFile)
		if err != nil {
			return "", fmt.Errorf("--key-file: %w", err)
		}
		key, err = textfile.Decode(f.keyFile, raw)
		if err != nil {
			return "", fmt.Errorf("--key-file: %w", err)
		}
	}
	key = strings.TrimSpace(key)
	if key == "" {
		return "", fmt.Errorf("an API key is needed, in %s or --key-file: seatgate keys create NAME --scope pool:%s makes one", leaseKeyVariable, f.pool)
	}
	return key, nil
}
