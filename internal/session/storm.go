package session

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

const (
	// calmDenials may go through the log at once, and one more each tallyInterval.
	calmDenials   = 100
	tallyInterval = time.Second
)

// storm keeps a crowd at a full pool from flooding the log. Once a node has had
// many denials, it answers those that it can foresee from a read, and commits their tally.
type storm struct {
	cluster *cluster.Cluster
	calm    *rate.Limiter

	mu    sync.Mutex
	tally *fsm.Tally // nil while there is nothing to commit
}

func newStorm(c *cluster.Cluster) *storm {
	return &storm{cluster: c, calm: rate.NewLimiter(rate.Every(tallyInterval), calmDenials)}
}

// decide returns the ledger's verdict on a login. Only commit can grant one.
func (s *storm) decide(ctx context.Context, login *fsm.Login, commit func() (fsm.Result, error)) (fsm.Result, error) {
	if s.calm.Tokens() < 1 {
		now, err := s.cluster.Read(ctx)
		if err != nil {
			return fsm.Result{}, err
		}
		if denial, certain := s.cluster.Ledger().Foresee(login, now); certain {
			s.note(denial)
			return fsm.Result{Code: denial.Code}, nil
		}
	}
	result, err := commit()
	if result.Code.Rule() != "" {
		s.calm.Allow()
	}
	return result, err
}

func (s *storm) note(denial fsm.Denial) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tally == nil {
		s.tally = &fsm.Tally{}
		time.AfterFunc(tallyInterval, s.commitTally)
	}
	s.tally.Add(denial)
}

func (s *storm) commitTally() {
	s.mu.Lock()
	tally := s.tally
	s.tally = nil
	s.mu.Unlock()
	_, _ = s.cluster.Propose(context.Background(), fsm.Command{ID: cluster.NewCommandID(), Tally: tally}) // an outage costs the history a second of the storm
}
