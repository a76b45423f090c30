package hooks

import (
	"context"
	"runtime"
	"strings"
	"sync"
	"testing"
)

const outOfMemory = "the hook needs more memory than is left of the 16 MB that all hooks share"

// loadWithLittleMemory collects first, since the garbage of other tests would count as room.
func loadWithLittleMemory(t *testing.T, source string) *Engine {
	t.Helper()
	e := load(t, source)
	e.memory = newMemory(16 << 20)
	runtime.GC()
	return e
}

func TestAHookThatAllocatesWithoutEndIsStopped(t *testing.T) {
	for _, body := range []string{
		`for (;;) kept.push({})`,
		`for (;;) try { kept = [kept] } catch (e) {}`,
		`const grow = n => n ? [grow(n - 1), grow(n - 1)] : 0; grow(50)`,
		`for (;;) kept.push(long.toUpperCase())`,
		`for (let i = 0; ; i++) { const s = long + i; s[0]; kept.push(s) }`,
		`for (;;) kept.push(new ArrayBuffer(1e6))`,
		`for (;;) kept.push(Request.body)`,
		`const again = () => { kept.push([1, 2, 3]); Promise.resolve().then(again) }; again()`,
		`Array(3e5).fill(0).map(Object)`,
		`[...long.matchAll(/./g)]`,
		`new ArrayBuffer(2e9)`, `new ArrayBuffer(1).transfer(2e9)`, `JSON.parse("[" + "{},".repeat(1e5) + "0]")`,
		`Object.entries(long)`, `Object.assign({}, long)`, `({...long})`, `(({a, ...rest}) => {})(long)`, `long.split("")`, `long.match(/./g)`, `long.replace(/(x)/g, "$1")`,
	} {
		e := loadWithLittleMemory(t, `function authentify() { let kept = []; const long = "x".repeat(2e5); `+body+`}`)
		_, err := e.Authentify(t.Context(), Call{Request: Request{Body: make([]byte, 1e6)}}, nil)
		if err == nil || !strings.Contains(err.Error(), outOfMemory) {
			t.Errorf("%s: got %v", body, err)
		}
	}
}

func TestGarbageDoesNotCountAsMemory(t *testing.T) {
	e := loadWithLittleMemory(t, `function authentify() { for (let i = 0; i < 100; i++) "x".repeat(1e3).repeat(1e3); return true }`)
	if _, err := e.Authentify(t.Context(), Call{}, nil); err != nil {
		t.Error(err)
	}
}

// pausedSession holds a hook in Session.logout.
type pausedSession struct {
	*fakeSession
	paused, resume chan struct{}
}

func (s pausedSession) Logout(context.Context) error {
	close(s.paused)
	<-s.resume
	return nil
}

func TestTheCallsThatTakeTheMemoryAreTheOnesThatFail(t *testing.T) {
	e := loadWithLittleMemory(t, `const exposed = {
		greedy() { for (const kept = []; ; ) kept.push("x".repeat(100).repeat(1e3)) },
		modest() { const kept = "x".repeat(6e5); Session.logout(); return kept.toUpperCase().length },
		small() { return [1, 2].map(n => n + 1) },
	}`)
	s := pausedSession{newSession(), make(chan struct{}), make(chan struct{})}
	var modest sync.WaitGroup
	modest.Go(func() {
		if got, err := e.Exposed(t.Context(), callFor(s), "modest", nil); string(got) != "600000" {
			t.Errorf("the modest call got %s, %v", got, err)
		}
	})
	<-s.paused

	var others sync.WaitGroup
	for range 8 {
		others.Go(func() {
			if _, err := e.Exposed(t.Context(), Call{}, "greedy", nil); err == nil || !strings.Contains(err.Error(), outOfMemory) {
				t.Errorf("a greedy call got %v", err)
			}
		})
		others.Go(func() {
			if got, err := e.Exposed(t.Context(), Call{}, "small", nil); string(got) != "[2,3]" {
				t.Errorf("a small call got %s, %v", got, err)
			}
		})
	}
	others.Wait()
	close(s.resume)
	modest.Wait()
}

func TestOtherGrowthOfTheHeapDoesNotFailHooksForGood(t *testing.T) {
	e := loadWithLittleMemory(t, `const exposed = {
		waiting() { "x".repeat(1e3).repeat(600); Session.logout() },
		large() { "x".repeat(1e3).repeat(2000) },
	}`)
	s := pausedSession{newSession(), make(chan struct{}), make(chan struct{})}
	var waiting sync.WaitGroup
	defer waiting.Wait()
	defer close(s.resume)
	waiting.Go(func() { _, _ = e.Exposed(t.Context(), callFor(s), "waiting", nil) })
	<-s.paused

	ledger := make([]byte, 32<<20)
	_, _ = e.Exposed(t.Context(), Call{}, "large", nil) // whose failure shows that the growth is not the hooks'
	if _, err := e.Exposed(t.Context(), Call{}, "large", nil); err != nil {
		t.Error(err)
	}
	runtime.KeepAlive(ledger)
}
