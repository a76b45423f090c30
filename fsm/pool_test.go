package fsm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

const jobTTL = 30 * time.Second

// cadPool is a ledger with one pool. A job is named by its key and a number, as in "ann1".
type cadPool struct{ *harness }

func newCadPool(t testing.TB, limit, perUser int) cadPool {
	h := cadPool{newHarness(t, 10)}
	h.raiseFormat()
	h.setLimits(limit, perUser)
	for _, name := range []string{"ann", "bob", "cy"} {
		h.want(OK, addCadKey(name))
	}
	return h
}

func addCadKey(name string) Command {
	return Command{AddKey: &AddKey{Name: name, Hash: HashOfKey(name), Scopes: []string{"pool:cad"}}}
}

func (h cadPool) setLimits(limit, perUser int) {
	h.want(OK, Command{SetPool: &SetPool{Name: "cad", Limit: &limit, PerUser: &perUser}})
}

func inCad(id string) LeaseRef { return LeaseRef{"cad", id} }

func keyOfJob(job string) Hash { return HashOfKey(strings.TrimRight(job, "0123456789")) }

func take(job string, count int) Command {
	return Command{Acquire: &Acquire{Ref: inCad(job), Key: keyOfJob(job), Count: count, TTL: jobTTL}}
}

func waitFor(job string, count int) Command {
	c := take(job, count)
	c.Acquire.Wait = true
	return c
}

func renew(job string) Command { return Command{Renew: &Renew{Ref: inCad(job), Key: keyOfJob(job)}} }

func release(job string) Command {
	return Command{Release: &Release{Ref: inCad(job), Key: keyOfJob(job)}}
}

func visit(s *Session) Command {
	return Command{Enter: &Enter{Ref: inCad(s.LeaseID()), Session: s.ID, TTL: 15 * time.Minute, Wait: true}}
}

// wantPool takes the holders in order of arrival, a bar, and the line. A person goes by name.
func (h cadPool) wantPool(want string) {
	h.Helper()
	leases := h.Leases("cad", LeaseRef{}, 100)
	slices.SortFunc(leases, func(a, b LeaseStatus) int { return cmp.Compare(a.Lease.Ticket, b.Lease.Ticket) })
	var holders, line []string
	for _, status := range leases {
		name := status.Lease.Ref.ID
		if status.Lease.Holder == Person {
			name = cmp.Or(status.Lease.Owner, "somebody")
		}
		if status.Is(Waiting) {
			line = append(line, name)
		} else {
			holders = append(holders, name)
		}
	}
	equal(h.TB, "the pool", strings.Join(slices.Concat(holders, []string{"|"}, line), " "), want)
	checkIndexes(h.TB, h.st)
}

func TestNobodyPassesTheLineWithASmallerCount(t *testing.T) {
	h := newCadPool(t, 3, 0)
	h.want(OK, take("ann1", 2))
	h.want(OK, waitFor("bob1", 2))
	h.want(Full, take("cy1", 1))
	h.want(OK, waitFor("cy2", 1))
	h.want(TooLarge, waitFor("cy3", 4))
	h.wantPool("ann1 | bob1 cy2")
	h.want(OK, release("ann1"))
	h.wantPool("bob1 cy2 |")
}

func TestAWaiterOverPerUserIsSkippedAndKeepsItsPlace(t *testing.T) {
	h := newCadPool(t, 3, 2)
	h.want(OK, take("ann1", 1))
	h.want(OK, waitFor("ann2", 2))
	h.want(OK, waitFor("ann3", 1)) // It would fit, but could starve ann2.
	h.want(OK, take("bob1", 1))
	h.want(OK, waitFor("cy1", 2))
	h.wantPool("ann1 bob1 | ann2 ann3 cy1")
	h.want(OK, release("ann1"))
	h.wantPool("ann2 bob1 | ann3 cy1")
}

func TestALoweredLimitEndsNoLeaseButRefusesWaitersThatCanNeverFit(t *testing.T) {
	h := newCadPool(t, 3, 0)
	h.want(OK, take("ann1", 3))
	h.want(OK, waitFor("bob1", 2))
	h.want(OK, waitFor("cy1", 1))
	h.setLimits(1, 0)
	h.wantPool("ann1 | cy1")
	h.want(OK, renew("ann1"))
	h.want(TooLarge, waitFor("bob1", 2))
}

func TestALeaseEndsOnTimeAndIsNotRevived(t *testing.T) {
	h := newCadPool(t, 1, 0)
	h.want(OK, take("ann1", 1))
	h.pass(jobTTL - 1)
	h.want(OK, waitFor("bob1", 1))
	h.tick()
	h.wantPool("ann1 | bob1")
	h.pass(1)
	equal(t, "why", h.want(Gone, renew("ann1")).Lease.End, LeaseExpired) // No tick has come yet.
	h.wantPool("bob1 |")
	h.want(OK, renew("bob1"))
	h.want(OK, release("bob1"))
	h.pass(remembered - 1)
	h.want(Gone, take("ann1", 1))
	h.pass(1)
	h.want(Gone, renew("ann1"))
	h.want(OK, take("ann1", 1))
}

func TestARevokedProgramStaysCountedUntilItStops(t *testing.T) {
	h := newCadPool(t, 1, 0)
	h.want(OK, take("ann1", 1))
	h.want(OK, waitFor("bob1", 1))
	backup := bytesOf(t, h.Snapshot().ForBackup(true))
	h.want(OK, Command{RevokeLease: &RevokeLease{Ref: inCad("ann1")}})
	equal(t, "why", h.want(Gone, renew("ann1")).Lease.End, LeaseRevoked)
	h.want(OK, Command{Restore: &Restore{Upload: h.upload(backup), Force: true}})
	h.want(Gone, renew("ann1"))
	h.wantPool("ann1 | bob1")
	h.want(OK, release("ann1"))
	h.wantPool("bob1 |")
}

func TestAPersonHasOneLeaseAndAClosedTabBlocksTheLineBriefly(t *testing.T) {
	h := newCadPool(t, 1, 0)
	laptop, phone, bob, cy := h.enter("ann"), h.enter("ann"), h.enter("bob"), h.enter("cy")
	h.propose(visit(laptop), visit(phone), visit(bob), visit(cy))
	h.wantPool("ann | bob cy")
	h.pass(time.Minute)
	h.propose(visit(cy), logout(phone))
	h.wantPool("bob | cy")
	h.pass(PlaceTimeout - time.Minute) // Bob has not been heard from since he joined.
	h.tick()
	h.wantPool("cy |")
}

func TestTheLeaseOfASessionWithoutAnOwnerEndsWithIt(t *testing.T) {
	h := newCadPool(t, 2, 0)
	h.propose(visit(h.enter("")), visit(h.enter("ann")))
	h.wantPool("somebody ann |")
	h.pass(overdue)
	h.tick()
	h.wantPool("ann |")
}

func TestSenselessPoolCommandsChangeNothing(t *testing.T) {
	h := newCadPool(t, 1, 0)
	spoiled := func(spoil func(*Acquire)) Command {
		c := take("ann1", 1)
		spoil(c.Acquire)
		return c
	}
	events := h.st.Events
	for _, c := range []Command{
		take("ann1", 0), take("ann1", -1), take("user:1", 1), take("..", 1), take(strings.Repeat("a", 129), 1),
		spoiled(func(c *Acquire) { c.TTL = MinLeaseTTL - 1 }),
		spoiled(func(c *Acquire) { c.TTL = MaxLeaseTTL + 1 }),
		spoiled(func(c *Acquire) { c.Note = strings.Repeat("n", MaxLeaseNote+1) }),
		{SetPool: &SetPool{Name: "CAD", Limit: new(1)}},
		{SetPool: &SetPool{Name: "cad", Limit: new(-1)}},
		{SetPool: &SetPool{Name: "cad", PerUser: new(MaxPoolLimit + 1)}},
		{AddKey: &AddKey{Name: "dee", Hash: HashOfKey("dee")}},
		{AddKey: &AddKey{Name: "dee", Hash: HashOfKey("dee"), Scopes: []string{"pool:"}}},
	} {
		h.want(Invalid, c)
	}
	h.wantPool("|")
	equal(t, "events", h.st.Events, events)
}

func TestTheLineIsBounded(t *testing.T) {
	t.Parallel()
	h := newCadPool(t, 2, 1)
	for i := range 1 + MaxWaiters {
		h.st.execute(new(waitFor(fmt.Sprint("ann", i), 1)))
	}
	h.want(LineFull, waitFor("ann99999", 1))
	h.want(OK, waitFor("bob1", 1)) // Whoever need not wait needs no place.
	equal(t, "the last position", h.Lease(inCad(fmt.Sprint("ann", MaxWaiters))).Position, MaxWaiters)
}

// BenchmarkGrant times one entry in which a job joins the line, and a release grants a license to another.
func BenchmarkGrant(b *testing.B) {
	for _, line := range []string{"moving", "skipped"} {
		for _, waiters := range []int{10, MaxWaiters - 1} {
			b.Run(fmt.Sprintf("line=%s/waiters=%d", line, waiters), func(b *testing.B) {
				h := newCadPool(b, 1, 0)
				moving := waiters
				if line == "skipped" {
					moving = 0
					h.addSkippedWaiters(waiters)
				}
				job := func(n int) string { return fmt.Sprint("ann", n) }
				for n := range 1 + moving {
					h.want(OK, waitFor(job(n), 1))
				}
				for n := 0; b.Loop(); n++ {
					commands := []Command{waitFor(job(n+1+moving), 1), release(job(n))}
					changes := h.Apply(h.st.Index+1, 1, Entry{Term: 1, Time: h.now, Seen: h.now, Commands: commands}).LeaseChanges
					if len(changes) != 2 || changes[1].Kind != Granted {
						b.Fatalf("got %+v, want a release and a grant", changes)
					}
					h.st.pools.ended.forget(inCad(job(n)).hash()) // Time stands still, so no tick would.
				}
			})
		}
	}
}

// addSkippedWaiters adds waiters of up to a thousand owners, who all hold as much as they may. One license stays free.
func (h cadPool) addSkippedWaiters(waiters int) {
	owners := min(waiters, 1000)
	h.setLimits(owners+1, 1)
	for n := range owners + waiters {
		owner := fmt.Sprintf("key%d-", n%owners)
		if n < owners {
			h.want(OK, addCadKey(owner))
		}
		h.want(OK, waitFor(fmt.Sprint(owner, n), 1))
	}
}
