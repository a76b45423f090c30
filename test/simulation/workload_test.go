package simulation

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

const (
	licenses       = 24
	clientsPerHost = 3
	maxThinkTime   = 24 * time.Millisecond
	// A session's idle timeout is between one second and this.
	maxIdleTimeout = 4 * time.Second
	largeStorage   = 64 << 10
	// recentLogins is how many of the latest logins the clients pick from, live or not.
	recentLogins = 32
)

// workload is the clients. They talk to the ledger as a node's HTTP handlers do.
type workload struct {
	world   *world
	stopped atomic.Bool
	clients sync.WaitGroup
	// think holds the clients between two requests, for a scenario that needs quiet.
	think gate

	mu     sync.Mutex
	logins []login
}

// login is one that succeeded.
type login struct {
	session fsm.SessionID
	cookie  fsm.Hash
}

// client sends one request at a time to the node on its host.
type client struct {
	*workload
	host   *host
	random *rand.Rand
}

func (l *workload) newClient(h *host) client { return client{l, h, l.world.forkRandom()} }

func (l *workload) addClients(h *host) {
	for range clientsPerHost {
		c := l.newClient(h)
		l.clients.Go(func() {
			for c.goesOn() {
				c.sleepUpTo(maxThinkTime)
				l.think.pass()
				c.act()
			}
		})
	}
}

func (c client) goesOn() bool { return !c.stopped.Load() && !c.host.retired.Load() }

func (c client) sleepUpTo(limit time.Duration) {
	time.Sleep(time.Duration(c.random.Int64N(int64(limit))))
}

// stop returns once the requests that are under way have ended.
func (l *workload) stop() {
	l.stopped.Store(true)
	l.think.open()
	l.clients.Wait()
}

func (c client) act() {
	known, found := c.pickLogin()
	switch dice := c.random.IntN(100); {
	case isLongAgo(c.host.lastWrite.Load()) && dice < 50:
		c.tryWrite(fsm.Command{Touch: &fsm.Touch{Session: known.session}}) // Progress must not hang on the dice.
	case dice < 8 || !found:
		c.logIn()
	case dice < 12:
		c.tryWrite(fsm.Command{End: &fsm.End{Session: known.session}})
	case dice < 16:
		c.tryWrite(fsm.Command{Touch: &fsm.Touch{Session: known.session}})
	case dice < 26:
		c.store(known)
	default:
		c.read(known.cookie)
	}
}

func isLongAgo(t *time.Time) bool { return t == nil || time.Since(*t) > time.Second }

func (c client) pickLogin() (login, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.logins) == 0 {
		return login{}, false
	}
	return c.logins[c.random.IntN(len(c.logins))], true
}

func randomHash() fsm.Hash { return fsm.Hash(cluster.NewCommandID()) }

// logIn sometimes keeps its guest cookie, and is sometimes sent twice.
func (c client) logIn() {
	guest, keep := fsm.Token{Hash: randomHash(), Proof: randomHash()}, c.random.IntN(3) == 0
	owner, timeout := fmt.Sprint("user", c.random.IntN(100)), time.Second+time.Duration(c.random.Int64N(int64(maxIdleTimeout-time.Second)))
	for range 1 + c.random.IntN(5)/4 {
		c.tryLogin(&fsm.Login{
			From: guest, Token: fsm.Token{Hash: randomHash()}, Origin: fsm.Origin{ID: fsm.SessionID(randomHash()), Timeout: timeout},
			Owner: owner, UserName: owner, KeepCookie: keep, KeepGuestUntil: fsm.Time(time.Since(c.world.trace.began) + time.Minute),
		})
	}
}

// tryLogin undoes a login whose outcome is unknown, and one in ten as if its hook had failed.
func (c client) tryLogin(request *fsm.Login) {
	node := c.host.node()
	command := fsm.Command{ID: cluster.NewCommandID(), Login: request}
	result, err := c.write(command)
	if errors.Is(err, cluster.NotSentError{}) || node == nil {
		return
	}
	if err != nil || c.random.IntN(10) == 0 {
		var undo fsm.Undo
		undo.Add(command)
		ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
		defer cancel()
		node.Undo(ctx, undo)
	}
	if result.Session != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		made := login{result.Session.ID, result.Session.Tokens[len(result.Session.Tokens)-1].Hash}
		c.logins = append(c.logins[max(0, len(c.logins)-recentLogins):], made)
	}
}

// store replaces a session's storage if nobody has done so since it was read.
func (c client) store(known login) {
	session := c.read(known.cookie)
	if session == nil {
		return
	}
	size := 100
	if c.random.IntN(25) == 0 {
		size = largeStorage
	}
	storage := fmt.Sprint(c.random.Uint64()) + strings.Repeat(" ", size)
	c.tryWrite(fsm.Command{Update: &fsm.Update{Session: session.ID, Storage: &fsm.StorageSwap{Old: fsm.StorageHash(session.Storage), New: storage}}})
}

// bulk is a command of that size that changes nothing, since its session does not exist.
func bulk(bytes int) fsm.Command {
	return fsm.Command{Update: &fsm.Update{Session: fsm.SessionID(randomHash()), Storage: &fsm.StorageSwap{New: strings.Repeat(" ", bytes)}}}
}

// fillLog adds about that many bytes to the log. It gives up if the host's node does not serve.
func (c client) fillLog(bytes int) error {
	const piece = 3 * largeStorage
	for range bytes / piece {
		if _, err := c.write(bulk(piece)); err != nil {
			return err
		}
	}
	return nil
}

// restoreBackup takes the ledger back to where it is now, a moment later.
func (c client) restoreBackup() {
	p, node := c.host.process.Load(), c.host.node()
	if node == nil {
		return
	}
	var backup bytes.Buffer
	must(node.Ledger().Snapshot().ForBackup(true).Write(&backup))
	upload := node.NewUpload(context.Background())
	if _, err := upload.Write(backup.Next(backup.Len() / 2)); err != nil {
		return
	}
	p.reach(restoring)
	if _, err := upload.Write(backup.Bytes()); err == nil {
		c.tryWrite(fsm.Command{Restore: &fsm.Restore{Upload: upload.ID, Force: true}})
	}
}

// tryWrite leaves the outcome to the history.
func (c client) tryWrite(command fsm.Command) { _, _ = c.write(command) }

// write proposes a command and records its outcome.
func (c client) write(command fsm.Command) (fsm.Result, error) {
	p, node := c.host.process.Load(), c.host.node()
	if node == nil {
		return fsm.Result{}, cluster.NotSentError{}
	}
	p.awake.pass()
	if command.ID == (fsm.CommandID{}) {
		command.ID = cluster.NewCommandID()
	}
	began, op := time.Now(), c.world.history.begin(c.host)
	result, err := node.Propose(context.Background(), command)
	p.awake.pass()
	switch {
	case errors.Is(err, cluster.NotSentError{}):
		c.world.history.endUnsent(command.ID)
	case err != nil || p.dead.Load():
		return fsm.Result{}, cluster.ErrUnavailable
	default:
		c.world.history.endWrite(op, command.ID, result)
		c.host.lastWrite.Store(&began)
	}
	return result, err
}

// read looks up a cookie, and records what it opened and at which index.
func (c client) read(cookie fsm.Hash) *fsm.Session {
	p, node := c.host.process.Load(), c.host.node()
	if node == nil {
		return nil
	}
	p.awake.pass()
	began, op := time.Now(), c.world.history.begin(c.host)
	_, err := node.Read(context.Background())
	p.awake.pass()
	for err == nil && !p.dead.Load() {
		index := node.Ledger().Summary().Index
		session, _ := node.Ledger().Lookup(cookie)
		if node.Ledger().Summary().Index == index {
			c.world.history.endRead(op, cookie, index, session)
			c.host.lastRead.Store(&began)
			return session
		}
	}
	return nil
}
