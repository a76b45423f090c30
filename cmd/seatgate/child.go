package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/seatgate/seatgate/internal/wait"
)

const restartDelay = 3 * time.Second

// child is one node process of seatgate dev.
type child struct {
	name, secret string
	// files is the path of its log and pid files, without their endings.
	files   string
	args    []string
	process *exec.Cmd
	pid     atomic.Int64
}

// start runs the node until ctx ends. Its data is thrown away then, so it is simply killed.
func (c *child) start(ctx context.Context) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	log, err := os.OpenFile(c.files+".log", os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	c.process = exec.CommandContext(ctx, self, c.args...)
	// Variables meant for a real node or cluster must not reach this one.
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SEATGATE_") })
	c.process.Env = append(inherited, "SEATGATE_SECRET="+c.secret)
	c.process.Stdout = log
	c.process.Stderr = log
	c.process.SysProcAttr = dieWithParent()
	if err := c.process.Start(); err != nil {
		return err
	}
	c.pid.Store(int64(c.process.Process.Pid))
	return os.WriteFile(c.files+".pid", []byte(strconv.Itoa(c.process.Process.Pid)), 0o600)
}

// supervise starts the node again whenever it dies, until ctx ends.
func (c *child) supervise(ctx context.Context, out io.Writer) {
	for {
		cause := c.process.Wait()
		if !wait.For(ctx, restartDelay) {
			return
		}
		if err := c.start(ctx); err != nil {
			fmt.Fprintf(out, "%s could not be started again: %v\n", c.name, err)
			return
		}
		fmt.Fprintf(out, "%s ended (%v) and was started again as pid %d\n", c.name, cause, c.pid.Load())
	}
}
