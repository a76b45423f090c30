package admin

import (
	"net/http"
	"time"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

// checkPoolOnRecord keeps a misspelt name from looking like an unused pool. A removed pool still has its history.
func (a api) checkPoolOnRecord(name string) error {
	ledger := a.cluster.Ledger()
	_, exists := ledger.Pool(name)
	if exists || len(ledger.PoolEvents(name, 1, func(*fsm.Event) bool { return true })) > 0 {
		return nil
	}
	return fail(http.StatusNotFound, "%s", noPool(name))
}

func (a api) poolUsage(pool string, first, last int64) (client.PoolUsage, error) {
	if err := a.checkPoolOnRecord(pool); err != nil {
		return client.PoolUsage{}, err
	}
	answer := client.PoolUsage{Pool: pool, Hours: []client.PoolHour{}}
	for _, h := range a.cluster.Ledger().PoolUsage(pool, first, last) {
		meanWait := h.TotalWait / time.Duration(max(h.Waited, 1))
		answer.Hours = append(answer.Hours, client.PoolHour{
			Hour:               startOfHour(h.Number),
			Peak:               h.Peak,
			Limit:              h.Limit,
			Granted:            h.Granted,
			Denied:             h.Denied,
			LongestLine:        h.LongestLine,
			Waited:             h.Waited,
			MeanWaitSeconds:    inSeconds(meanWait),
			LongestWaitSeconds: inSeconds(h.LongestWait),
		})
	}
	return answer, nil
}

// inSeconds keeps three decimals.
func inSeconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }
