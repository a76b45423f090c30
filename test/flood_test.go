package test

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	// floodCap is in megabytes.
	floodCap = 256
	formType = "application/x-www-form-urlencoded"
	// behindProxy lets a test choose its address, in forwardedFor.
	behindProxy  = "trusted_proxies = ['127.0.0.0/8']\n"
	forwardedFor = "X-Forwarded-For"
)

const floodHooks = `
function authentify(given) {
  if (!given?.name) return false
  Session.setPrivileges({ userName: given.name })
  return true
}
const exposed = { size(value) { return value.length } }
const actions = { size() { Response.send("size " + JSON.parse(Request.body).length) } }`

// startCapped starts one node under a memory cap, where the user of the returned cookie is served throughout.
func startCapped(t *testing.T, files map[string]string, login string) (*rig.Node, string) {
	t.Helper()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 100, Files: files}).Node(0)
	cookie := n.Do("POST", authentify, "", login).Want(t, 200, "true").Cookie
	n.CapMemory(floodCap)
	n.KeepServing(cookie)
	return n, cookie
}

const demoLogin = `[{"name":"demo"}]`

func startFlooded(t *testing.T) (*rig.Node, string) {
	t.Helper()
	return startCapped(t, map[string]string{"hooks.js": floodHooks, "seatgate.toml": behindProxy, "web/file.txt": "static"}, demoLogin)
}

func jsonList(item string, count int) string {
	return "[" + strings.Repeat(item+",", count-1) + item + "]"
}

func stranger(i int) string { return fmt.Sprintf("10.0.%d.%d", i/256, i%256) }

// post sends a request on a connection of its own. The node may refuse a large body before it has all been sent.
func post(t *testing.T, n *rig.Node, path, body string, headers ...string) rig.Wire {
	wire := rig.Dial(t, n.HTTPAddress)
	wire.Announce("POST "+path, len(body), headers...)
	if len(body) < 1000 {
		wire.Send(body)
	} else {
		go wire.Send(body)
	}
	return wire
}

func TestAThrottledAddressIsRefusedBeforeItsBodyIsReadOrParsed(t *testing.T) {
	n, cookie := startFlooded(t)
	for range 20 {
		n.Login("", "wrong").Want(t, 200, "false")
	}
	zeros := jsonList("0", 999_000)
	var wires []rig.Wire
	for range 40 {
		wires = append(wires, post(t, n, authentify, zeros))
	}
	for _, path := range []string{authentify, "/_seatgate/login", "/rest/$directory/login", "/4DACTION/size"} {
		unsent := rig.Dial(t, n.HTTPAddress)
		unsent.Announce("POST "+path, len(zeros))
		wires = append(wires, unsent)
	}
	for _, wire := range wires {
		wire.Reply().Want(t, 429, "limits.failed_logins_per_minute")
	}
	n.Do("POST", authentify, "", "[not JSON").Want(t, 429)
	n.Call(cookie, "size", strings.Repeat("x", 1_000_000)).Want(t, 200, "1000000")
}

func TestTooManyValuesAreRefusedByName(t *testing.T) {
	n, cookie := startFlooded(t)
	const valueLimit = "limit of 100000 JSON values"
	lists := "[" + jsonList("[]", 660_000) + "]"
	for _, reply := range atOnce(8, func(int) rig.Reply { return n.Do("POST", authentify, "", lists) }) {
		reply.Want(t, 413, valueLimit)
	}
	for _, path := range []string{"/rest/$catalog/size", "/rest/Table?$method=update", "/4DACTION/size"} {
		n.Do("POST", path, cookie, lists).Want(t, 413, valueLimit)
	}
	var wide []byte
	for _, unit := range utf16.Encode([]rune(`["\"",` + jsonList("0", 100_000) + "]")) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	n.Do("POST", authentify, "", string(wide)).Want(t, 413, valueLimit)
	n.Admin("PUT", "/v1/users/demo", `{"groups":`+jsonList(`""`, 100_000)+"}").Want(t, 413, valueLimit)
	n.Admin("PUT", "/v1/licenses", strings.Repeat("[", 65)).Want(t, 400, "limit of 64")

	n.Do("POST", authentify, "", jsonList("0", 1000)).Want(t, 200)
	n.Do("POST", authentify, "", jsonList("0", 1001)).Want(t, 413, "limit of 1000 arguments")
	for _, path := range []string{"/_seatgate/login", "/4DACTION/size"} {
		n.Do("POST", path, "", strings.Repeat("a&", 10_000), "Content-Type", formType).Want(t, 413, "limit of 10000 fields")
	}
}

func TestBodiesJustUnderTheValueLimitTakeTurns(t *testing.T) {
	n, cookie := startFlooded(t)
	lists := "[" + jsonList("[]", 99_999) + "]"
	n.Do("POST", "/rest/$catalog/size", cookie, lists).Want(t, 200, "99999")
	for _, reply := range atOnce(12, func(i int) rig.Reply { return n.Do("POST", authentify, "", lists, forwardedFor, stranger(i)) }) {
		if reply.Is(200, "false") != nil {
			reply.Want(t, 429, "limit of 100000 values")
		}
	}
}

func TestUnfinishedBodiesKeepNobodyOut(t *testing.T) {
	t.Parallel()
	n, cookie := startFlooded(t)
	hoarder := n.Do("POST", authentify, "", `[{"name":"hoarder"}]`).Want(t, 200).Cookie
	const size = 2_000_000
	allButOneByte := strings.Repeat(" ", size-1)
	refusals := make(chan rig.Reply, 500)
	for i := range cap(refusals) {
		headers := []string{forwardedFor, stranger(i)}
		if i%5 == 0 {
			headers = []string{"Cookie", "WASID4D=" + hoarder}
		}
		wire := rig.Dial(t, n.HTTPAddress)
		wire.Announce("POST "+authentify, size, headers...)
		go wire.Send(allButOneByte)
		go func() { refusals <- wire.Reply() }()
	}
	// The strangers have room for eight such bodies, and so has one session.
	for range cap(refusals) - 16 {
		(<-refusals).Want(t, 429, "in flight")
	}
	n.Do("POST", authentify, "", demoLogin).Want(t, 200, "true")
	n.Call(cookie, "size", strings.Repeat("x", 1_900_000)).Want(t, 200, "1900000")
}

func TestABodyOfUnknownLengthHasTheSameLimits(t *testing.T) {
	n, cookie := startFlooded(t)
	for size, status := range map[int]int{10: 200, 100_000: 200, 2_000_000: 413} {
		body := `["` + strings.Repeat("x", size) + `"]`
		wire := rig.Dial(t, n.HTTPAddress)
		go wire.Send(fmt.Sprintf("POST /rest/$catalog/size HTTP/1.1\r\nHost: seatgate\r\nCookie: WASID4D=%s\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", cookie, len(body), body))
		wire.Reply().Want(t, status, fmt.Sprint(size))
	}
}

// wantClosed expects the node to close the connection without a reply.
func wantClosed(t *testing.T, wire rig.Wire) {
	t.Helper()
	reply, err := io.ReadAll(wire)
	if len(reply) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("got %q and %v, want the connection closed", reply, err)
	}
}

func TestHalfSentHeadersKeepNobodyOut(t *testing.T) {
	n, _ := startFlooded(t)
	var fields strings.Builder
	for i := 0; fields.Len() < 60_000; i++ {
		fmt.Fprintf(&fields, "%x:\n", i)
	}
	head := "GET / HTTP/1.1\r\nHost: seatgate\r\n" + fields.String()
	var wires []rig.Wire
	for _, address := range []string{n.HTTPAddress, n.AdminAddress} {
		wire := rig.Dial(t, address)
		wire.Send(head + "\r\n")
		wire.Reply().Want(t, 431, "limit of 256 header fields")
	}
	for range 400 {
		wire := rig.Dial(t, n.HTTPAddress)
		wire.Send(head)
		wires = append(wires, wire)
	}
	n.Do("POST", authentify, "", demoLogin).Want(t, 200, "true")
	// Finishing the headers shows that the node has read them, unless it has closed the connection.
	for _, wire := range wires {
		wire.Send("\r\n")
		if reply := wire.Reply(); reply.Err == nil {
			reply.Want(t, 431)
		}
	}
}

func TestTheLongestWaitingConnectionsAndBodiesMakeRoom(t *testing.T) {
	n, _ := startFlooded(t)
	bodies := make(chan rig.Reply, 1025)
	for range cap(bodies) {
		wire := rig.Dial(t, n.HTTPAddress)
		wire.Announce("POST "+authentify, 100)
		go func() { bodies <- wire.Reply() }()
	}
	(<-bodies).Want(t, 408, "limit of 1024 unfinished bodies")

	idle := rig.Dial(t, n.HTTPAddress)
	idle.Announce("GET /file.txt", 0)
	idle.Reply().Want(t, 200)
	for range 4200 {
		rig.Dial(t, n.HTTPAddress)
	}
	wantClosed(t, idle)
	post(t, n, authentify, demoLogin).Reply().Want(t, 200, "true")
}

func TestALongUserNameIsRefusedByName(t *testing.T) {
	t.Parallel()
	const limit = "userName is over the limit of 1024 bytes"
	name := strings.Repeat("x", 5000)
	n, _ := startCapped(t, map[string]string{
		"hooks.js":      floodHooks + "\nfunction onRESTAuthentication() { return true }\nfunction onWebAuthentication() { return true }",
		"roles.json":    `{"forceLogin": false}`,
		"seatgate.toml": "[web]\nauth = 'basic'",
	}, demoLogin)
	n.Do("POST", authentify, "", `[{"name":"`+name+`"}]`).Want(t, 400, limit)
	n.Do("POST", "/_seatgate/login", "", url.Values{"name": {name}}.Encode()).Want(t, 400, limit)
	headerLogin(n, "", name, "secret").Want(t, 400, limit)
	n.Do("GET", "/4DCGI/x", "", "", "Authorization", basic(name, "secret")).Want(t, 400, limit)
	n.Do("POST", authentify, "", `[{"name":"`+name[:1024]+`"}]`).Want(t, 200, "true")
}
