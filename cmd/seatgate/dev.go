package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/node"
)

const (
	devNodes       = 3
	defaultDevPort = 8044
	// portStride separates the nodes: each takes three ports in a row.
	portStride   = 10
	startTimeout = 30 * time.Second
)

// devCluster is three local node processes.
type devCluster struct {
	project        string
	demo           bool
	port, licenses int
	dir, token     string
	out            io.Writer
	nodes          []*child
}

func devCommand() *cobra.Command {
	d := &devCluster{}
	cmd := &cobra.Command{
		Use: "dev [DIR]", Short: "Run three local nodes, on the demo project unless DIR is given", Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			d.out = cmd.OutOrStdout()
			d.demo = len(args) == 0
			if !d.demo {
				d.project = args[0]
			}
			return d.run(cmd.Context())
		},
	}
	cmd.Flags().IntVar(&d.port, "port", defaultDevPort, "the first node's HTTP port; the nodes use it +0 to +2, +10 to +12 and +20 to +22")
	cmd.Flags().IntVar(&d.licenses, "licenses", 3, "the license limit")
	return cmd
}

// A node's ports, as offsets from its first.
const (
	httpPort = iota
	adminPort
	raftPort
)

func (d *devCluster) address(node, offset int) string {
	return "127.0.0.1:" + strconv.Itoa(d.port+node*portStride+offset)
}

func (d *devCluster) run(ctx context.Context) (err error) {
	if err := useTimeZone(); err != nil {
		return err
	}
	if err := d.checkPorts(); err != nil {
		return err
	}
	if d.dir, err = os.MkdirTemp("", "seatgate-dev-"); err != nil {
		return err
	}
	defer os.RemoveAll(d.dir)
	if d.demo {
		d.project = filepath.Join(d.dir, "project")
		if err := d.writeDemo(); err != nil {
			return err
		}
	}
	loaded := project.Revision(d.project)
	if _, err := node.Check(ctx, d.project); err != nil {
		return err
	}
	if err := d.shareDatastore(); err != nil {
		return err
	}
	secret := rand.Text() + rand.Text()
	if d.token, err = node.AdminToken(secret, ""); err != nil {
		return err
	}

	var supervisors sync.WaitGroup
	defer supervisors.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for i := range devNodes {
		c := d.child(i, secret)
		if err := c.start(ctx); err != nil {
			return err
		}
		d.nodes = append(d.nodes, c)
		supervisors.Go(func() { c.supervise(ctx, d.out) })
	}
	if err := d.welcome(ctx); err != nil && ctx.Err() == nil {
		return err
	}
	d.reloadOnSave(ctx, loaded)
	return nil
}

func (d *devCluster) checkPorts() error {
	for i := range devNodes {
		for offset := range raftPort + 1 {
			listener, err := net.Listen("tcp", d.address(i, offset))
			if err != nil {
				return fmt.Errorf("%s is in use or not allowed: free it, or choose other ports with --port (%w)", d.address(i, offset), err)
			}
			if err := listener.Close(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *devCluster) child(i int, secret string) *child {
	name, join := fmt.Sprint("node", i+1), make([]string, devNodes)
	for peer := range join {
		join[peer] = d.address(peer, raftPort)
	}
	return &child{name: name, files: filepath.Join(d.dir, name), secret: secret, args: []string{
		"serve", "--name", name, "--project", d.project, "--data", filepath.Join(d.dir, name),
		"--http", d.address(i, httpPort), "--admin", d.address(i, adminPort), "--raft", d.address(i, raftPort),
		"--join", strings.Join(join, ","), "--expect", strconv.Itoa(devNodes), "--licenses", strconv.Itoa(d.licenses),
	}}
}

// welcome waits for the cluster, and tells the user what to try.
func (d *devCluster) welcome(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	rows := [][]string{{"NODE", "HTTP", "ADMIN", "PID", "LOG"}}
	for i, n := range d.nodes {
		if err := awaitReady(ctx, d.admin(i)); err != nil {
			log, _ := os.ReadFile(n.files + ".log") // shown if there is one
			return fmt.Errorf("%s did not come up; its log:\n%s", n.name, log)
		}
		rows = append(rows, []string{n.name, "http://" + d.address(i, httpPort), d.admin(i).URL, fmt.Sprint(n.pid.Load()), n.files + ".log"})
	}
	tour, err := d.newTour()
	if err != nil {
		return err
	}
	if d.demo {
		tour.Demo, err = stockDemo(ctx, d.admin(0))
		if err != nil {
			return err
		}
	}
	if err := printTable(d.out, rows); err != nil {
		return err
	}
	return tourText.Execute(d.out, tour)
}

func (d *devCluster) admin(node int) *client.Admin {
	return &client.Admin{URL: "http://" + d.address(node, adminPort), Token: d.token}
}
