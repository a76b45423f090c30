package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/seatgate/seatgate/fsm"
)

// waitBuckets reach from a grant at once to a wait of four hours.
var waitBuckets = []float64{0, 0.1, 1, 5, 15, 30, 60, 120, 300, 600, 1800, 3600, 4 * 3600}

// Pools counts what happens to leases. Only the goroutine that applies the log may call its methods.
type Pools struct {
	grants, denials, releases *prometheus.CounterVec
	waits                     *prometheus.HistogramVec
	// tracked has the names of the pools that have series.
	tracked map[string]bool
}

func newPools(with promauto.Factory) *Pools {
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	return &Pools{
		grants:   counter("seatgate_pool_grants_total", "Leases granted by entries that this node led.", "pool"),
		denials:  counter("seatgate_pool_denials_total", "Leases denied by entries that this node led.", "pool"),
		releases: counter("seatgate_pool_releases_total", "Leases ended by entries that this node led.", "pool", "reason"),
		waits: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "seatgate_pool_wait_seconds", Help: "Time in line before each grant that this node led.", Buckets: waitBuckets,
		}, []string{"pool"}),
	}
}

// Count adds one change to the counters.
func (p *Pools) Count(change fsm.LeaseChange) {
	pool := change.Lease.Ref.Pool
	if !p.tracked[pool] {
		return // The same entry has removed the pool.
	}
	switch {
	case change.Kind == fsm.Granted:
		p.grants.WithLabelValues(pool).Inc()
		p.waits.WithLabelValues(pool).Observe(change.Waited.Seconds())
	case change.Kind == fsm.Denied:
		p.denials.WithLabelValues(pool).Inc()
	case change.Lease.State != fsm.Waiting: // A place that ends gives nothing back.
		p.releases.WithLabelValues(pool, change.End.String()).Inc()
	}
}

// Track starts the series of new pools at zero, and drops those of pools that are no longer listed.
func (p *Pools) Track(pools []fsm.PoolSummary) {
	current := make(map[string]bool, len(pools))
	for _, pool := range pools {
		current[pool.Name] = true
		if !p.tracked[pool.Name] {
			p.start(pool.Name)
		}
	}
	for name := range p.tracked {
		if !current[name] {
			p.drop(name)
		}
	}
	p.tracked = current
}

func (p *Pools) start(pool string) {
	p.grants.WithLabelValues(pool)
	p.denials.WithLabelValues(pool)
	p.waits.WithLabelValues(pool)
	for _, end := range []fsm.LeaseEnd{fsm.LeaseExpired, fsm.LeaseReleased, fsm.LeaseRevoked} {
		p.releases.WithLabelValues(pool, end.String())
	}
}

func (p *Pools) drop(pool string) {
	p.grants.DeleteLabelValues(pool)
	p.denials.DeleteLabelValues(pool)
	p.waits.DeleteLabelValues(pool)
	p.releases.DeletePartialMatch(prometheus.Labels{"pool": pool})
}

// WatchPools adds the pools' gauges, which are read from the ledger at each scrape.
func (m *Metrics) WatchPools(ledger *fsm.Ledger) {
	gauge := func(name, help string) *prometheus.Desc {
		return prometheus.NewDesc(name, help+replicated, []string{"pool"}, nil)
	}
	m.registry.MustRegister(poolGauges{
		ledger:   ledger,
		limit:    gauge("seatgate_pool_limit", "Licenses that the pool has."),
		used:     gauge("seatgate_pool_used", "Licenses that the pool's leases hold."),
		waiting:  gauge("seatgate_pool_waiting", "Places in the pool's line."),
		headWait: gauge("seatgate_pool_head_wait_seconds", "How long the head of the line has waited, or 0 without a line."),
	})
}

// poolGauges is a prometheus.Collector.
type poolGauges struct {
	ledger                         *fsm.Ledger
	limit, used, waiting, headWait *prometheus.Desc
}

func (g poolGauges) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- g.limit
	descriptions <- g.used
	descriptions <- g.waiting
	descriptions <- g.headWait
}

func (g poolGauges) Collect(samples chan<- prometheus.Metric) {
	pools := g.ledger.Pools()
	now := g.ledger.Summary().Now // This is read second, so that no wait is negative.
	for _, pool := range pools {
		headWait := 0.0
		if pool.Waiting > 0 {
			headWait = now.Sub(pool.WaitingSince).Seconds()
		}
		samples <- prometheus.MustNewConstMetric(g.limit, prometheus.GaugeValue, float64(pool.Limit), pool.Name)
		samples <- prometheus.MustNewConstMetric(g.used, prometheus.GaugeValue, float64(pool.Used), pool.Name)
		samples <- prometheus.MustNewConstMetric(g.waiting, prometheus.GaugeValue, float64(pool.Waiting), pool.Name)
		samples <- prometheus.MustNewConstMetric(g.headWait, prometheus.GaugeValue, headWait, pool.Name)
	}
}
