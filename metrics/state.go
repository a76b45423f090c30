package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/seatgate/seatgate/fsm"
)

// State is what a node knows of the cluster when it is scraped.
type State struct {
	Ledger         fsm.Summary
	Term           uint64
	IsLeader       bool
	HasLeader      bool
	ProjectsDiffer bool
}

// replicated ends the help of a gauge that is read from the ledger.
const replicated = " Cluster-wide and the same on every node: do not sum."

// Watch adds the gauges that are read from state at each scrape.
func (m *Metrics) Watch(state func() State) {
	gauge := func(name, help string, labels prometheus.Labels, value func(State) int) {
		promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels},
			func() float64 { return float64(value(state())) })
	}
	gauge("seatgate_licenses_limit", "Licenses there are."+replicated, nil, func(s State) int { return s.Ledger.Policy.Limit })
	gauge("seatgate_licenses_used", "Licenses held."+replicated, nil, func(s State) int { return s.Ledger.Used })
	gauge("seatgate_licenses_peak", "Most licenses ever held at once."+replicated, nil, func(s State) int { return s.Ledger.Peak })
	for kind := range fsm.Authenticated + 1 {
		gauge("seatgate_sessions", "Sessions in the ledger."+replicated, prometheus.Labels{"state": kind.String()},
			func(s State) int { return s.Ledger.Sessions[kind] })
	}
	gauge("seatgate_raft_is_leader", "1 if this node leads.", nil, func(s State) int { return flag(s.IsLeader) })
	gauge("seatgate_raft_has_leader", "1 if this node knows a leader.", nil, func(s State) int { return flag(s.HasLeader) })
	gauge("seatgate_raft_term", "This node's Raft term.", nil, func(s State) int { return int(s.Term) })
	gauge("seatgate_raft_applied_index", "Last log entry in this node's ledger.", nil, func(s State) int { return int(s.Ledger.Index) })
	gauge("seatgate_projects_differ", "1 if another node runs a different project folder.", nil, func(s State) int { return flag(s.ProjectsDiffer) })
}

func flag(set bool) int {
	if set {
		return 1
	}
	return 0
}
