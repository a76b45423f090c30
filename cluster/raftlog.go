package cluster

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// repeatPause thins out the library's complaints, which for a dead peer come
// several times a second.
const repeatPause = 10 * time.Second

// raftLogger passes the library's log on to slog, without its debug lines.
type raftLogger struct {
	hclog.Logger // discards
	log          *slog.Logger
	complaints   *complaints
}

func newRaftLogger(log *slog.Logger) hclog.Logger {
	return raftLogger{Logger: hclog.NewNullLogger(), log: log.With("from", "raft"), complaints: &complaints{last: map[string]time.Time{}}}
}

func (l raftLogger) With(args ...any) hclog.Logger {
	l.log = l.log.With(asText(args)...)
	return l
}

func (l raftLogger) Info(message string, args ...any) { l.log.Info(message, asText(args)...) }

func (l raftLogger) Warn(message string, args ...any) {
	if l.log.Enabled(context.Background(), slog.LevelWarn) && !l.complaints.repeated(message) {
		l.log.Warn(message, asText(args)...)
	}
}

// Error only warns. What the node cannot survive, it reports itself.
func (l raftLogger) Error(message string, args ...any) { l.Warn(message, args...) }

func asText(args []any) []any {
	texts := make([]any, len(args))
	for i, arg := range args {
		if format, ok := arg.(hclog.Format); ok && len(format) > 0 {
			arg = fmt.Sprintf(fmt.Sprint(format[0]), format[1:]...)
		}
		texts[i] = fmt.Sprint(arg)
	}
	return texts
}

// complaints remembers when each message was last logged.
type complaints struct {
	mu   sync.Mutex
	last map[string]time.Time
}

func (c *complaints) repeated(message string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.last[message]) < repeatPause {
		return true
	}
	c.last[message] = time.Now()
	return false
}
