package simulation

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"
)

// recentLines is how many lines of the nodes' logs a failure shows.
const recentLines = 120

// trace is what has happened to a world, and what its nodes have logged.
type trace struct {
	began time.Time

	mu    sync.Mutex
	lines []traceLine
}

type traceLine struct {
	at time.Duration
	// node is empty for a line of the simulation's own.
	node, text string
}

func (t *trace) add(node, text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lines = append(t.lines, traceLine{time.Since(t.began), node, text})
}

func (t *trace) note(format string, args ...any) { t.add("", fmt.Sprintf(format, args...)) }

// logged counts the nodes' lines that hold a text.
func (t *trace) logged(text string) (count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, line := range t.lines {
		if line.node != "" && strings.Contains(line.text, text) {
			count++
		}
	}
	return count
}

// String has every fault, and the end of the nodes' logs.
func (t *trace) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var text strings.Builder
	for i, line := range t.lines {
		switch {
		case line.node == "":
			fmt.Fprintf(&text, "%9.3fs  %s\n", line.at.Seconds(), line.text)
		case *verbose || i >= len(t.lines)-recentLines:
			fmt.Fprintf(&text, "%9.3fs      %s: %s\n", line.at.Seconds(), line.node, line.text)
		}
	}
	return text.String()
}

// traceHandler is a process's log.
type traceHandler struct {
	process *process
	attrs   []slog.Attr
}

func (h traceHandler) Enabled(context.Context, slog.Level) bool {
	h.process.awake.pass()
	return !h.process.dead.Load()
}

func (h traceHandler) Handle(_ context.Context, record slog.Record) error {
	text := record.Message
	record.AddAttrs(h.attrs...)
	for attr := range record.Attrs {
		if attr.Key != "from" {
			text += " " + attr.String()
		}
	}
	h.process.world.trace.add(h.process.host.name, text)
	return nil
}

func (h traceHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return traceHandler{h.process, slices.Concat(h.attrs, attrs)}
}

func (h traceHandler) WithGroup(string) slog.Handler { return h }
