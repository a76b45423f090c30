package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"syscall"
	"time"

	"golang.org/x/crypto/bcrypt"
)

const (
	checking  = 96
	loggingIn = 384
	failovers = 20
)

// plainProject has default settings, and a JavaScript login without bcrypt.
func plainProject() map[string]string {
	return map[string]string{"hooks.js": `function authentify(name, password) {
  return password === "password" && Session.setPrivileges({ privileges: "user", userName: name })
}`}
}

func (s system) checkRate() func() float64 {
	return newCrowd(checking, s.fronts()).loggedIn().rate((*connection).check)
}

func (s system) loginRate() func() float64 {
	return newCrowd(loggingIn, s.fronts()).rate((*connection).login)
}

func checks(l *lab) {
	seatgate := l.seatgate(plainProject())
	defer seatgate.forbidElections()()
	compare("checks a second, 96 connections", "Seatgate", "etcd", *rounds, seatgate.checkRate(), l.etcd().checkRate())
}

func logins(l *lab) {
	seatgate := l.seatgate(plainProject())
	defer seatgate.forbidElections()()
	compare("logins a second, 384 connections", "Seatgate", "etcd", *rounds, seatgate.loginRate(), l.etcd().loginRate())
}

// againstEarlier shows what a change has cost.
func againstEarlier(l *lab) {
	if *earlier == "" {
		log.Panic("the measure earlier needs -earlier BINARY")
	}
	now, before := l.seatgate(plainProject()), l.seatgateOf(*earlier, plainProject())
	compare("checks a second, 96 connections", "Seatgate", "earlier", *rounds, now.checkRate(), before.checkRate())
	compare("logins a second, 384 connections", "Seatgate", "earlier", *rounds, now.loginRate(), before.loginRate())
}

func failover(l *lab) {
	seatgate, etcd := l.seatgate(plainProject()), l.etcd()
	compare("ms from kill -9 of the leader to a login", "Seatgate", "etcd", failovers, seatgate.failover(syscall.SIGKILL), etcd.failover(syscall.SIGKILL))
	compare("ms from SIGSTOP of the leader to a login", "Seatgate", "etcd", failovers, seatgate.failover(syscall.SIGSTOP), etcd.failover(syscall.SIGSTOP))
}

func milliseconds(since time.Time) float64 { return time.Since(since).Seconds() * 1000 }

func (s system) failover(signal syscall.Signal) func() float64 {
	return func() float64 { return s.timeFailover(signal) }
}

// timeFailover starts a new login every 10 ms, so that one which is lost on the way to the dead leader does not count.
func (s system) timeFailover(signal syscall.Signal) float64 {
	time.Sleep(time.Second + rand.N(time.Second)) // at any point of the nodes' timers
	nodes := s.leaderFirst()
	ctx, succeed := context.WithTimeout(context.Background(), time.Minute)
	defer succeed()
	began := time.Now()
	check(nodes[0].running.Process.Signal(signal))
	for i := 0; ctx.Err() == nil; i++ {
		go func() {
			if conn, err := dial(nodes[1+i%2].front); err == nil {
				context.AfterFunc(ctx, func() { _ = conn.Close() })
				// A dying leader may still answer for a moment.
				if i > 0 && conn.login() == nil {
					succeed()
				}
			}
		}()
		select {
		case <-ctx.Done():
		case <-time.After(10 * time.Millisecond):
		}
	}
	took := milliseconds(began)
	nodes[0].kill()
	nodes[0].start()
	s.await()
	return took
}

func follower(l *lab) {
	seatgate, etcd := l.seatgate(plainProject()), l.etcd()
	for _, percent := range []int{50, 99} {
		what := fmt.Sprintf("ms for a check just after a login, p%d", percent)
		compare(what, "Seatgate", "etcd", *rounds, seatgate.followerCheck(percent), etcd.followerCheck(percent))
	}
}

// followerCheck returns a function that runs one round: logins on the leader, each
// followed at once by a check on a follower. It gives a percentile of the checks' times.
func (s system) followerCheck(percent int) func() float64 {
	return func() float64 {
		nodes := s.leaderFirst()
		leader, follower := must(dial(nodes[0].front)), must(dial(nodes[1].front))
		defer leader.Close()
		defer follower.Close()
		samples := make([]float64, 1000)
		for i := range samples {
			check(leader.login())
			follower.cookie = leader.cookie
			began := time.Now()
			check(follower.check())
			samples[i] = milliseconds(began)
		}
		slices.Sort(samples)
		return samples[len(samples)*percent/100]
	}
}

func bcryptLogins(l *lab) {
	s := l.seatgate(nil)
	defer s.forbidElections()()
	must(fetch(http.MethodPut, "http://"+s.nodes[0].monitor+"/v1/users/demo", `{"password":"password"}`))
	hash := must(bcrypt.GenerateFromPassword([]byte("password"), bcrypt.DefaultCost))
	compare("logins a second with bcrypt", "Seatgate", "the cores", *rounds,
		newCrowd(6*runtime.NumCPU(), s.fronts()).rate(func(c *connection) error {
			c.cookie = nil
			return c.do("POST", loginPath, `["demo","password"]`)
		}),
		make(crowd, runtime.NumCPU()).rate(func(*connection) error { return bcrypt.CompareHashAndPassword(hash, []byte("password")) }))
}

func proxied(l *lab) {
	application, files := newAddress(), plainProject()
	l.play("application", application)
	files["seatgate.toml"] = fmt.Sprintf("upstream.url = 'http://%s'\n", application)
	for i := range 100 { // These are never asked for, but every request must be told from them.
		files["seatgate.toml"] += fmt.Sprintf("[[app]]\nhost = 'app%d.example.com'\nurl = 'http://%s'\n", i, application)
	}
	files["seatgate.toml"] += fmt.Sprintf("[[app]]\nhost = 'pooled.example.com'\npool = 'people'\nurl = 'http://%s'\n", application)
	s, bare := l.seatgate(files), []string{newAddress(), newAddress(), newAddress()}
	for _, address := range bare {
		l.play("proxy", address, application)
		awaitOK("http://" + address)
	}
	s.newPool("people", checking)
	gated, direct := newCrowd(checking, s.fronts()).loggedIn(), newCrowd(checking, bare)
	pooled := newCrowd(checking, s.fronts()).loggedIn()
	for _, c := range pooled {
		c.host = "pooled.example.com"
	}
	get := func(c *connection) error { return c.do("GET", "/page", "") }
	compare("proxied requests a second, 96 connections", "Seatgate", "bare", *rounds, gated.rate(get), direct.rate(get))
	compare("the same, to an application with a pool", "with", "without", *rounds, pooled.rate(get), gated.rate(get))
}
