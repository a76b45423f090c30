package cluster

import "context"

// Alone reports whether this is a cluster of one.
func (c *Cluster) Alone() bool { return len(c.servers()) == 1 }

// SameDatastore reports whether this node's datastore is that of most nodes. A yes
// is as old as the last survey; anything else is asked again.
func (c *Cluster) SameDatastore(ctx context.Context) bool {
	if !c.sameDatastore.Load() {
		c.Status(ctx)
	}
	return c.sameDatastore.Load()
}

func (c *Cluster) datastoreFingerprint() *string {
	if c.config.Datastore == nil || c.Alone() {
		return nil
	}
	ctx, cancel := context.WithTimeout(c.ctx, probeTimeout/4)
	defer cancel()
	fingerprint, known := c.config.Datastore(ctx)
	if !known {
		return nil
	}
	return &fingerprint
}

// compareDatastores marks the members whose datastore is not that of most of those
// that reported one. If half or fewer have reported, it leaves this node's verdict as it was.
func (c *Cluster) compareDatastores(members []Member) {
	holders, reported := map[string]int{}, 0
	for _, m := range members {
		if m.datastore != nil {
			holders[*m.datastore]++
			reported++
		}
	}
	for i, m := range members {
		if m.datastore == nil || reported <= len(members)/2 {
			continue
		}
		members[i].OddDatastore = holders[*m.datastore] <= reported/2
		if m.id == c.store.ID() {
			c.sameDatastore.Store(!members[i].OddDatastore)
		}
	}
}
