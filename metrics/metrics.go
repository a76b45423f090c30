// Package metrics holds a node's Prometheus collectors. Every label has a small
// fixed set of values, or is a pool's name: none carries a user or a raw path.
package metrics

import (
	"net/http"
	"regexp"
	"runtime"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/seatgate/seatgate/fsm"
)

// Values of the result label of Acquisitions and Logins.
const (
	Granted     = "granted"
	Denied      = "denied"
	Unavailable = "unavailable"
	Refused     = "refused"
	Failed      = "error"
	Throttled   = "throttled"
	Stale       = "stale"
	Abandoned   = "abandoned"
)

// Values of the method label of Logins. The last three are the modes of web
// authentication; Custom also has the logins of actions, pages and exposed functions.
const (
	Authentify = "authentify"
	REST       = "rest"
	OIDC       = "oidc"
	Custom     = "custom"
	Basic      = "basic"
	Digest     = "digest"
)

// Metrics is what a node counts and times. An event is counted on one node
// only, so these may be summed over a cluster.
type Metrics struct {
	Acquisitions  *prometheus.CounterVec
	Releases      *prometheus.CounterVec
	Logins        *prometheus.CounterVec
	LeaderChanges prometheus.Counter
	Requests      *prometheus.HistogramVec
	Hooks         *prometheus.HistogramVec
	Commits       prometheus.Histogram
	Fsyncs        prometheus.Histogram
	Snapshots     prometheus.Histogram
	Pools         *Pools

	registry *prometheus.Registry
}

// New returns the collectors, with every counter at zero.
func New(version string) *Metrics {
	registry := prometheus.NewRegistry()
	liveHeap := collectors.WithGoCollectorRuntimeMetrics(collectors.GoRuntimeMetricsRule{Matcher: regexp.MustCompile(`^/gc/heap/live:bytes$`)})
	registry.MustRegister(collectors.NewGoCollector(liveHeap), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	seconds := func(name, help string) prometheus.HistogramOpts {
		return prometheus.HistogramOpts{Name: name, Help: help, Buckets: prometheus.ExponentialBuckets(0.00025, 2, 16)}
	}
	m := &Metrics{
		registry:      registry,
		Acquisitions:  counter("seatgate_license_acquisitions_total", "Attempts to take a license that this node answered.", "result"),
		Releases:      counter("seatgate_license_releases_total", "Licenses given back by entries that this node led.", "reason"),
		Logins:        counter("seatgate_logins_total", "Logins that this node answered.", "method", "result"),
		LeaderChanges: counter("seatgate_raft_leader_changes_total", "New leaders that this node has seen.").WithLabelValues(),
		Requests:      with.NewHistogramVec(seconds("seatgate_http_request_duration_seconds", "Time to answer users' requests."), []string{"route", "code"}),
		Hooks:         with.NewHistogramVec(seconds("seatgate_hook_duration_seconds", "Time spent in hooks."), []string{"hook"}),
		Commits:       with.NewHistogram(seconds("seatgate_raft_commit_duration_seconds", "Time from proposing a command to its result.")),
		Fsyncs:        with.NewHistogram(seconds("seatgate_raft_fsync_duration_seconds", "Time to write to the Raft log.")),
		Snapshots:     with.NewHistogram(seconds("seatgate_raft_snapshot_duration_seconds", "Time to write a snapshot.")),
		Pools:         newPools(with),
	}
	with.NewGauge(prometheus.GaugeOpts{
		Name: "seatgate_build_info", Help: "Always 1; the labels name the build.",
		ConstLabels: prometheus.Labels{"version": version, "goversion": runtime.Version()},
	}).Set(1)
	for _, result := range []string{Granted, Denied, Unavailable} {
		m.Acquisitions.WithLabelValues(result)
	}
	for _, result := range []string{Granted, Denied, Unavailable, Refused, Failed, Throttled, Abandoned} {
		for _, method := range []string{Authentify, REST, OIDC, Custom, Basic, Digest} {
			m.Logins.WithLabelValues(method, result)
		}
	}
	m.Logins.WithLabelValues(Digest, Stale)
	for reason := range fsm.Reasons {
		m.Releases.WithLabelValues(reason.String())
	}
	return m
}

// Handler serves the metrics. It needs no quorum.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
