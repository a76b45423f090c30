package rig

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
)

// NewPool creates a pool, and returns a key of the same name with its scope.
func (c *Cluster) NewPool(t testing.TB, name string, limit int) (key string) {
	t.Helper()
	c.Node(0).Admin(http.MethodPut, "/v1/pools/"+name, fmt.Sprintf(`{"limit":%d}`, limit)).Want(t, http.StatusOK)
	return c.NewKey(t, name, "pool:"+name)
}

// NewKey returns the secret of a new API key.
func (c *Cluster) NewKey(t testing.TB, name, scope string) string {
	t.Helper()
	var created struct{ Key string }
	Check(t, c.Node(0).Admin(http.MethodPost, "/v1/keys", fmt.Sprintf(`{"name":%q,"scopes":[%q]}`, name, scope)).Decode(&created))
	return created.Key
}

// Pools sends a program's request. The path begins with the pool's name.
func (n *Node) Pools(key, method, path, body string) Reply {
	return n.Do(method, "/_seatgate/pools/"+path, "", body, "Authorization", "Bearer "+key)
}

// Transcript gathers what a process writes.
type Transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (r *Transcript) Write(data []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.Write(data)
}

func (r *Transcript) String() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.String()
}

// Await waits until a text has been written.
func (r *Transcript) Await(t testing.TB, text string) {
	t.Helper()
	Eventually(t, func() error {
		if written := r.String(); !strings.Contains(written, text) {
			return fmt.Errorf("timed out waiting for %q in:\n%s", text, written)
		}
		return nil
	})
}

// Job is one seatgate run, which the test's end kills.
type Job struct {
	Output  Transcript
	Process *os.Process
	exited  chan struct{}
	status  int
}

// StartJob starts seatgate run with these arguments, in a folder.
func StartJob(t testing.TB, dir, key string, args ...string) *Job {
	t.Helper()
	j := &Job{exited: make(chan struct{})}
	cmd := exec.CommandContext(t.Context(), Binary, append([]string{"run"}, args...)...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "SEATGATE_KEY="+key, "GORACE=atexit_sleep_ms=0")
	cmd.Stdin = strings.NewReader("the job's input\n")
	cmd.Stdout = &j.Output
	cmd.Stderr = &j.Output
	Check(t, cmd.Start())
	j.Process = cmd.Process
	go func() {
		_ = cmd.Wait() // Want reports it.
		j.status = cmd.ProcessState.ExitCode()
		close(j.exited)
	}()
	return j
}

// Running reports false once the wrapper has exited, and so has everything that shares its output.
func (j *Job) Running() bool {
	select {
	case <-j.exited:
		return false
	default:
		return true
	}
}

// Want waits for the job's end, and checks its exit status and output.
func (j *Job) Want(t testing.TB, status int, texts ...string) {
	t.Helper()
	Until(t, "the job's end", func() bool { return !j.Running() })
	output := j.Output.String()
	if j.status != status || strings.Contains(output, "DATA RACE") {
		t.Fatalf("the job exited with %d, want %d:\n%s", j.status, status, output)
	}
	for _, text := range texts {
		if !strings.Contains(output, text) {
			t.Fatalf("the job wrote %q, want %q in it", output, text)
		}
	}
}
