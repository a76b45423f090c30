package client

import (
	"context"
	"errors"
	"strconv"
	"time"
)

// PoolUsage has a row for each hour of one pool, oldest first.
type PoolUsage struct {
	Pool  string     `json:"pool"`
	Hours []PoolHour `json:"hours"`
}

// PoolHour is an [Hour] of a pool, with what its line was like.
type PoolHour struct {
	Hour        time.Time `json:"hour"`
	Peak        int       `json:"peak"`
	Limit       int       `json:"limit"`
	Granted     int       `json:"granted"`
	Denied      int       `json:"denied"`
	LongestLine int       `json:"longestLine"`
	// Waited counts the grants that came after a wait. The mean and the longest wait are of those.
	Waited             int     `json:"waited"`
	MeanWaitSeconds    float64 `json:"meanWaitSeconds"`
	LongestWaitSeconds float64 `json:"longestWaitSeconds"`
}

// Rows returns a table that starts with its heading.
func (u PoolUsage) Rows() [][]string {
	seconds := func(s float64) string { return strconv.FormatFloat(s, 'f', -1, 64) }
	rows := [][]string{{"hour", "peak", "limit", "granted", "denied", "longest_line", "waited", "mean_wait_seconds", "longest_wait_seconds"}}
	for _, h := range u.Hours {
		rows = append(rows, []string{
			h.Hour.Format(time.RFC3339), strconv.Itoa(h.Peak), strconv.Itoa(h.Limit), strconv.Itoa(h.Granted), strconv.Itoa(h.Denied),
			strconv.Itoa(h.LongestLine), strconv.Itoa(h.Waited), seconds(h.MeanWaitSeconds), seconds(h.LongestWaitSeconds),
		})
	}
	return rows
}

// PoolUsage is [Admin.Usage] for a pool, also for one that has been removed.
func (a *Admin) PoolUsage(ctx context.Context, pool string, filter UsageFilter) (PoolUsage, error) {
	if pool == "" {
		return PoolUsage{}, errors.New("the pool's name is empty")
	}
	q := filter.query()
	q.text("pool", pool)
	usage, err := get[PoolUsage](ctx, a, "/v1/usage", q)
	if err == nil && usage.Pool != pool {
		return PoolUsage{}, errNodeWithoutPools
	}
	return usage, err
}

// errNodeWithoutPools is for a node that has ignored ?pool=, and answered about the login licenses.
var errNodeWithoutPools = errors.New("the node's version has no pools: upgrade it")
