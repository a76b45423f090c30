package fsm

import "time"

// maxPoolHours holds for all pools together. The oldest go first.
const maxPoolHours = 200_000

// PoolHour is the use of a pool in one hour by the leader's wall clock.
type PoolHour struct {
	Pool string `cbor:"1,keyasint,omitempty"`
	// Number counts hours from the Unix epoch.
	Number      int64 `cbor:"2,keyasint,omitempty"`
	Peak        int   `cbor:"3,keyasint,omitempty"`
	LongestLine int   `cbor:"4,keyasint,omitempty"`
	Granted     int   `cbor:"5,keyasint,omitempty"`
	Denied      int   `cbor:"6,keyasint,omitempty"`
	// Waited counts the grants that came after a wait. TotalWait and LongestWait are about those.
	Waited      int           `cbor:"7,keyasint,omitempty"`
	TotalWait   time.Duration `cbor:"8,keyasint,omitempty"`
	LongestWait time.Duration `cbor:"9,keyasint,omitempty"`
	// Limit, Used and Waiting are as the hour's last change left them.
	Limit   int `cbor:"10,keyasint,omitempty"`
	Used    int `cbor:"11,keyasint,omitempty"`
	Waiting int `cbor:"12,keyasint,omitempty"`
}

func earlierPoolHour(a, b PoolHour) bool {
	return a.Number < b.Number || (a.Number == b.Number && a.Pool < b.Pool)
}

// continuedIn returns a later hour in which nothing has changed.
func (h PoolHour) continuedIn(number int64) PoolHour {
	return PoolHour{Pool: h.Pool, Number: number, Peak: h.Used, LongestLine: h.Waiting, Limit: h.Limit, Used: h.Used, Waiting: h.Waiting}
}

func (h *PoolHour) addGrant(waited time.Duration) {
	h.Granted++
	if waited > 0 {
		h.Waited++
		h.TotalWait += waited
		h.LongestWait = max(h.LongestWait, waited)
	}
}

// turnPoolHour runs only when a pool changes, so a thousand idle pools cost nothing.
func (st *state) turnPoolHour(p *pool) {
	if p.Hour.Number == st.Hour.Number && p.Hour.Pool != "" {
		return
	}
	hours := st.pools.hours
	if p.Hour.Pool != "" {
		hours.Set(p.Hour)
	}
	if hours.Len() > maxPoolHours {
		hours.PopMin()
	}
	p.Hour = p.Hour.continuedIn(st.Hour.Number)
	p.Hour.Pool = p.Name
	earlier, onRecord := hours.Delete(p.Hour)
	if onRecord { // The wall clock has gone back.
		p.Hour = earlier
	}
}

func (p *pool) noteLevels() {
	h := &p.Hour
	h.Limit = p.Limit
	h.Used = p.used
	h.Waiting = p.line.byTicket.Len()
	h.Peak = max(h.Peak, h.Used)
	h.LongestLine = max(h.LongestLine, h.Waiting)
	p.Peak = max(p.Peak, p.used)
}

// PoolUsage returns a pool's hours from one number to another, or from its first on record if that is later.
func (l *Ledger) PoolUsage(name string, from, to int64) (hours []PoolHour) {
	frozen := l.Snapshot().pools
	for _, p := range frozen.pools {
		if p.Name == name {
			frozen.hours.Set(p.Hour)
		}
	}
	var known []PoolHour
	frozen.hours.Scan(func(h PoolHour) bool {
		if h.Pool == name {
			known = append(known, h)
		}
		return h.Number <= to
	})
	from = max(from, to-maxHours)
	for i, h := range known {
		last := to
		if i+1 < len(known) {
			last = min(to, known[i+1].Number-1)
		}
		if h.Number >= from && h.Number <= to {
			hours = append(hours, h)
		}
		for number := max(h.Number+1, from); number <= last; number++ {
			hours = append(hours, h.continuedIn(number))
		}
	}
	return hours
}
