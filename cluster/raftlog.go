package cluster

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// repeatPause thins out the library's complaints, which for a dead peer come
// several times a second.
const repeatPause = 10 * time.Second

// raftLogSink passes the library's log on to slog.
type raftLogSink struct {
	log  *slog.Logger
	mu   sync.Mutex
	last map[string]time.Time
}

func newRaftLogger(log *slog.Logger) hclog.Logger {
	logger := hclog.NewInterceptLogger(&hclog.LoggerOptions{Output: io.Discard, Level: hclog.Off})
	logger.RegisterSink(&raftLogSink{log: log.With("from", "raft"), last: map[string]time.Time{}})
	return logger
}

func (s *raftLogSink) Accept(_ string, level hclog.Level, message string, args ...any) {
	if level < hclog.Info || (level > hclog.Info && s.repeated(message)) {
		return
	}
	attrs := make([]any, len(args))
	for i, arg := range args {
		if format, ok := arg.(hclog.Format); ok && len(format) > 0 {
			arg = fmt.Sprintf(fmt.Sprint(format[0]), format[1:]...)
		}
		attrs[i] = fmt.Sprint(arg)
	}
	severity := slog.LevelInfo
	if level > hclog.Info {
		severity = slog.LevelWarn // what the node cannot survive, it reports itself
	}
	s.log.Log(context.Background(), severity, message, attrs...)
}

func (s *raftLogSink) repeated(message string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.last[message]) < repeatPause {
		return true
	}
	s.last[message] = time.Now()
	return false
}
