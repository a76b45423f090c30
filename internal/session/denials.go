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
	// loggedDenials may go through the log at once, and one more each tallyInterval.
	loggedDenials = 100
	tallyInterval = time.Second
)

// denialLimiter keeps a crowd at a full house from flooding the log. Once a node has
// had many denials, it answers those that it can foresee from a read, and commits their tally.
type denialLimiter struct {
	cluster   *cluster.Cluster
	allowance *rate.Limiter

	mu sync.Mutex
	// tally is nil while there is nothing to commit.
	tally *fsm.Tally
}

func newDenialLimiter(c *cluster.Cluster) *denialLimiter {
	return &denialLimiter{cluster: c, allowance: rate.NewLimiter(rate.Every(tallyInterval), loggedDenials)}
}

// foresee returns the code that would certainly deny a login, or OK if the log must decide.
func (d *denialLimiter) foresee(ctx context.Context, login *fsm.Login) (fsm.Code, error) {
	if d.allowance.Tokens() >= 1 {
		return fsm.OK, nil
	}
	now, err := d.cluster.Read(ctx)
	if err != nil {
		return fsm.OK, err
	}
	denial, certain := d.cluster.Ledger().Foresee(login, now)
	if !certain {
		return fsm.OK, nil
	}
	d.addToTally(denial)
	return denial.Code, nil
}

// noteLogged uses up the allowance for a denial that went through the log.
func (d *denialLimiter) noteLogged() { d.allowance.Allow() }

func (d *denialLimiter) addToTally(denial fsm.Denial) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.tally == nil {
		d.tally = &fsm.Tally{}
		time.AfterFunc(tallyInterval, d.commitTally)
	}
	d.tally.Add(denial)
}

func (d *denialLimiter) commitTally() {
	d.mu.Lock()
	tally := d.tally
	d.tally = nil
	d.mu.Unlock()
	// During an outage, the history loses these denials and nothing else.
	_, _ = d.cluster.Propose(context.Background(), fsm.Command{ID: cluster.NewCommandID(), Tally: tally})
}
