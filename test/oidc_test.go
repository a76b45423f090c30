package test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

const oidcRules = "allow = ['staff']\nallow_domains = ['partner.example']\ngrant = { staff = ['read'], admins = ['manager'] }"

func TestWhichAnswersOfAnOpenIDProviderAreBelieved(t *testing.T) {
	t.Parallel()
	p := startSmallProvider(t)
	files := p.addTo(guarding(startApplication(t).URL, "limits.failed_logins_per_minute = 0\naccess_log = true"), oidcRules)
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 50, Files: files})
	n := c.Node(0)
	n.Admin("PUT", "/v1/users/root", `{"password":"a password"}`).Want(t, 200)
	token := func(change claimSet) providerAnswer { return providerAnswer{token: change} }
	fromNow := func(d time.Duration) int64 { return time.Now().Add(d).Unix() }
	const ann = `"Remote-User":["ann"]`

	for _, test := range []struct {
		name   string
		answer providerAnswer
		// rotate publishes the second key first.
		rotate bool
		// The application sees one text, or else the page of a 403 has the other.
		sees, refusal string
	}{
		{name: "the plain flow", sees: ann},
		{name: "RS256", sees: `"Remote-Subject":["id-ann"]`},
		{name: "client_secret_basic", sees: `"Remote-Email":["ann@example.com"]`},
		{name: "no kid, one key", answer: providerAnswer{noKeyID: true}, sees: ann},
		{name: "claims from UserInfo", answer: providerAnswer{token: claimSet{"preferred_username": nil}, userInfo: claimSet{"preferred_username": "anna"}}, sees: `"Remote-User":["anna"]`},
		{name: "wrong iss", answer: token(claimSet{"iss": p.url + "/"}), refusal: "different provider"},
		{name: "wrong aud", answer: token(claimSet{"aud": "other"}), refusal: "audience"},
		{name: "wrong nonce", answer: token(claimSet{"nonce": "other"}), refusal: "nonce"},
		{name: "wrong signature", answer: providerAnswer{key: 1, noKeyID: true}, refusal: "signature"},
		{name: "no sub", answer: token(claimSet{"sub": nil}), refusal: "no sub"},
		{name: "no iat", answer: token(claimSet{"iat": nil}), refusal: "no iat"},
		{name: "UserInfo for another sub", answer: providerAnswer{userInfo: claimSet{"sub": "id-bob"}}, refusal: "another sub"},
		{name: "unsigned", answer: providerAnswer{unsigned: true}, refusal: "not signed"},
		{name: "a rotated key", rotate: true, answer: providerAnswer{key: 1}, sees: ann},
		{name: "no kid, several keys", answer: providerAnswer{key: 1, noKeyID: true}, sees: ann},

		{name: "a foreign azp", answer: token(claimSet{"azp": "other"}), refusal: "azp"},
		{name: "a logout token", answer: token(claimSet{"events": claimSet{logoutEvent: claimSet{}}}), refusal: "logout token"},
		{name: "expired", answer: token(claimSet{"exp": fromNow(-2 * time.Minute)}), refusal: "expired"},
		{name: "no exp", answer: token(claimSet{"exp": nil}), refusal: "no exp"},
		{name: "a clock 30 s ahead", answer: token(claimSet{"iat": fromNow(30 * time.Second), "nbf": fromNow(30 * time.Second)}), sees: ann},
		{name: "a clock an hour ahead", answer: token(claimSet{"iat": fromNow(time.Hour)}), refusal: "clocks"},
		{name: "groups only in UserInfo", answer: providerAnswer{token: claimSet{"groups": nil}, userInfo: claimSet{"groups": []string{"a,b", "admins", "staff"}}}, sees: `"Remote-Groups":["admins,staff,a%2Cb"],"Remote-Privileges":["admin,read"]`},
		{name: "one group as text", answer: token(claimSet{"groups": "Staff"}), sees: `"Remote-Privileges":["read"]`},
		{name: "no allowed group", answer: token(claimSet{"groups": []string{"admins"}}), refusal: "no group"},
		{name: "no email", answer: token(claimSet{"email": nil, "preferred_username": nil}), sees: `"Remote-User":["id-ann"]`},
		{name: "an email for a name", answer: token(claimSet{"preferred_username": nil}), sees: `"Remote-User":["ann@example.com"]`},
		{name: "an unverified email is no name", answer: token(claimSet{"preferred_username": nil, "email_verified": false}), sees: `"Remote-User":["id-ann"]`},
		{name: "a group that only folds to an allowed one", answer: token(claimSet{"groups": "\u017ftaff"}), refusal: "no group"},
		{name: "an allowed domain", answer: token(claimSet{"groups": nil, "email": "ann@Partner.example"}), sees: ann},
		{name: "an unverified email admits nobody", answer: token(claimSet{"groups": nil, "email": "ann@partner.example", "email_verified": false}), refusal: "not been verified"},
		{name: "an unverified email is not passed on", answer: token(claimSet{"email_verified": nil}), sees: `"Remote-Email":[""]`},
		{name: "group overage", answer: token(claimSet{"groups": nil, "_claim_names": claimSet{"groups": "src1"}, "_claim_sources": claimSet{"src1": claimSet{"endpoint": p.url}}}), refusal: "group overage"},
		{name: "a directory user's name", answer: token(claimSet{"preferred_username": "ROOT"}), refusal: "own directory"},
	} {
		t.Run(test.name, func(t *testing.T) {
			if test.rotate {
				p.change(func() { p.published = 2 })
			}
			k := newCookieKeeper(t, n)
			reply := k.signOn(p, test.answer)
			if test.refusal != "" {
				reply.Want(t, 403, test.refusal)
				k.get("/page").Want(t, 302)
				return
			}
			wantEqual(t, "the page", reply.Want(t, 303).Header.Get("Location"), "/page")
			k.get("/page").Want(t, 200, test.sees)
		})
	}

	t.Run("a callback works once, in its own browser", func(t *testing.T) {
		own, other := newCookieKeeper(t, n), newCookieKeeper(t, n)
		callback := p.authorize(own.start("/page"), providerAnswer{})
		restarted := other.get(callback).Want(t, 302)
		other.get("/page").Want(t, 302)
		newCookieKeeper(t, n).get(p.authorize(restarted, providerAnswer{})).Want(t, 400, "another browser")
		own.get(callback).Want(t, 303)
		own.get("/_seatgate/logout").Want(t, 303)
		own.get(callback).Want(t, 400, "has been used")
		own.get(callback+"x").Want(t, 400, "not started here")
		own.get(strings.Replace(callback, "secret-code-", "secret-code-wrong", 1)).Want(t, 403, "invalid_grant")
	})
	t.Run("the person is found by name, and the owner cannot be claimed", func(t *testing.T) {
		n.Admin("GET", "/v1/sessions?user=ann", "").Want(t, 200, `"owner":"oidc::id-ann@127.0.0.1:`)
		n.Admin("GET", "/v1/events?user=ann", "").Want(t, 200, `"granted"`)
		n.Admin("PUT", "/v1/users/OIDC::id-ann", `{"password":"a password"}`).Want(t, 400, "are kept")
	})
	t.Run("under a prefix", func(t *testing.T) {
		k := newCookieKeeper(t, n)
		k.headers = []string{"X-Forwarded-Prefix", "/shop"}
		redirect := k.start("/cart")
		target, err := url.Parse(redirect.Header.Get("Location"))
		rig.Check(t, err)
		wantEqual(t, "redirect_uri", target.Query().Get("redirect_uri"), "http://"+n.HTTPAddress+"/shop/_seatgate/oidc/callback")
		wantEqual(t, "the page", k.get(p.authorize(redirect, providerAnswer{})).Header.Get("Location"), "/shop/cart")
	})
	for _, secret := range []string{oidcSecret, "secret-code-", "eyJ"} {
		wantEqual(t, "the log has "+secret, strings.Contains(n.Log(), secret), false)
	}
}

func TestOpenIDClaimsOfOtherNames(t *testing.T) {
	t.Parallel()
	p := startSmallProvider(t)
	settings := oidcRules + "\nname_claim = 'nick'\ngroups_claim = 'realm.roles'\ntrust_email = true"
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: p.addTo(guarding(startApplication(t).URL, ""), settings)}).Node(0)
	k := newCookieKeeper(t, n)
	k.get(p.authorize(k.start("/page"), providerAnswer{})+"&iss=https://other.example").Want(t, 403, "another issuer")
	k.signOn(p, providerAnswer{
		token:    claimSet{"nick": "annie", "email_verified": nil, "realm": claimSet{"name": "one"}},
		userInfo: claimSet{"realm": claimSet{"roles": []string{"admins", "staff"}}},
	}).Want(t, 303)
	k.get("/page").Want(t, 200, `"Remote-User":["annie"]`, `"Remote-Groups":["admins,staff"]`, `"Remote-Email":["ann@example.com"]`)
}

func TestCheckConnectSaysWhatIsWrongWithAnOpenIDProvider(t *testing.T) {
	t.Parallel()
	p, dir := startSmallProvider(t), t.TempDir()
	settings := "[oidc]\nissuer = '${ISSUER}'\nclient_id = 'seatgate'\nclient_secret = '${SECRET}'\nallow = ['*']"
	rig.WriteFiles(t, dir, map[string]string{"roles.json": roles, "seatgate.toml": settings})
	check := func(issuer, secret string, code int, want string) {
		t.Helper()
		seatgate(t, dir, "", "check --connect .", code, want, "ISSUER="+issuer, "SECRET="+secret)
	}
	check(p.url, oidcSecret, 0, "1 signing key")
	check(p.url+"/", oidcSecret, 1, "differ by a closing slash")
	check(p.url, "another", 1, "oidc.client_secret")
	check("http://"+rig.NewAddress(), oidcSecret, 1, "connection refused")
}

func TestTabsAFullHouseAndSigningOutWithAnOpenIDProvider(t *testing.T) {
	t.Parallel()
	p := startSmallProvider(t)
	files := p.addTo(guarding(startApplication(t).URL, ""), "password_form = false")
	files["hooks.js"] = `
function onSignIn({ name, claims }) { if (claims.level !== 0) Session.setPrivileges({ roles: "manager" }) }
function authentify(name) { Session.setPrivileges({ userName: name }) }`
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files})
	n := c.Node(0)
	location := func(r rig.Reply) string { return r.Header.Get("Location") }
	ann, bob := newCookieKeeper(t, n), newCookieKeeper(t, n)
	asBob := providerAnswer{token: claimSet{"sub": "id-bob", "preferred_username": "bob"}, userInfo: claimSet{"sub": "id-bob"}}

	wantEqual(t, "straight on", location(ann.get("/_seatgate/login?next=/a")), "/_seatgate/oidc/login?next=%2Fa")
	ann.get("/_seatgate/login?password").Want(t, 200, `type="password"`, `id="sign-on"`)
	ann.get("/long?"+strings.Repeat("x", 4000)).Want(t, 401, `target="_blank"`)
	ann.signOn(p, providerAnswer{token: claimSet{"level": 0}}).Want(t, 403, "may not sign in")
	n.Login("", "oidc::id-ann").Want(t, 400, "are kept")

	// Two callbacks are under way with the guest's cookie, and a third comes with the new one.
	var callbacks []string
	for _, next := range []string{"/a", "/b", "/c"} {
		callbacks = append(callbacks, p.authorize(ann.start(next), providerAnswer{}))
	}
	secondTab := newCookieKeeper(t, n)
	for name, value := range ann.cookies {
		secondTab.cookies[name] = value
	}
	wantEqual(t, "first tab", location(ann.get(callbacks[0])), "/a")
	wantEqual(t, "second tab", location(secondTab.get(callbacks[1])), "/b")
	wantEqual(t, "third tab", location(ann.get(callbacks[2])), "/c")
	wantEqual(t, "cookies", len(ann.cookies), 3)
	ann.get("/admin/").Want(t, 200, `"Remote-User":["ann"]`)
	wantUsed(t, c, 1)

	first := bob.signOn(p, asBob).Want(t, 402, "Try again")
	second := bob.retry(first, "").Want(t, 402, "Try again")
	signedOut := location(ann.get("/_seatgate/logout?next=/a"))
	ann.get(signedOut).Want(t, 200, "You have signed out", `id="sign-on"`)
	bob.retry(first, "").Want(t, 400, "has been used")
	ann.retry(second, "").Want(t, 400, "another browser")
	wantEqual(t, "after the wait", location(bob.retry(second, "")), "/page")

	n.Admin("PUT", "/v1/licenses", `{"limit":2,"perUser":{"max":1}}`).Want(t, 200)
	elsewhere := newCookieKeeper(t, n)
	offer := elsewhere.signOn(p, asBob).Want(t, 402, "End my oldest session")
	elsewhere.retry(offer, "&take_over=1").Want(t, 303)
	bob.get("/page").Want(t, 302)
}

func TestAnOpenIDProviderThatFailsHarmsNothingElse(t *testing.T) {
	t.Parallel()
	p := startSmallProvider(t)
	setFault := func(fault http.HandlerFunc) { p.change(func() { p.fault = fault }) }
	setFault(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	files := p.addTo(guarding(startApplication(t).URL, "limits.failed_logins_per_minute = 1"), oidcRules)
	files["hooks.js"] = hooks
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 5, Files: files})
	n := c.Node(0)
	k := newCookieKeeper(t, n)
	wantLogged := func(text string) { wantEqual(t, "the log has "+text, strings.Contains(n.Log(), text), true) }

	k.get("/_seatgate/oidc/login").Want(t, 503, "not available")
	wantLogged("openid-configuration")
	setFault(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(`{"issuer":"` + p.url + `/"}`)) })
	k.get("/_seatgate/oidc/login").Want(t, 503)
	wantLogged("differ by a closing slash")

	setFault(nil)
	callback := p.authorize(k.start("/page"), providerAnswer{})
	before := n.Metric("seatgate_raft_applied_index")
	for range 1000 {
		n.Do("GET", "/_seatgate/oidc/login", "", "").Want(t, 302)
	}
	wantEqual(t, "the log's index", n.Metric("seatgate_raft_applied_index"), before)

	setFault(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 8<<20)) })
	k.get(callback).Want(t, 503)
	wantLogged("over the limit")

	arrived, slow := make(chan struct{}), make(chan rig.Reply, 1)
	setFault(func(_ http.ResponseWriter, r *http.Request) {
		close(arrived)
		<-r.Context().Done()
	})
	go func() { slow <- k.get(callback) }()
	<-arrived
	n.Login("", "local").Want(t, 200)
	wantEqual(t, "callbacks that ended before the other login", len(slow), 0)
	(<-slow).Want(t, 503)

	setFault(nil)
	k.get(callback).Want(t, 303)
}

func TestABackChannelLogoutFreesLicensesAndLeases(t *testing.T) {
	t.Parallel()
	p := startSmallProvider(t)
	c := rig.Start(t, rig.Options{Licenses: 2, Files: p.addTo(pooled(startApplication(t).URL, "1h"), oidcRules)})
	n := c.Node(0)
	n.Admin("PUT", "/v1/pools/notes", `{"limit":1}`).Want(t, 200)
	post := func(node int, token string) rig.Reply {
		return c.Node(node).Do("POST", "/_seatgate/oidc/logout", "", "logout_token="+token)
	}
	with := func(change claimSet) providerAnswer { return providerAnswer{token: change} }
	signOn := func(sid string) *cookieKeeper {
		k := newCookieKeeper(t, n)
		k.signOn(p, with(claimSet{"sid": sid})).Want(t, 303)
		k.get("/page").Want(t, 200)
		return k
	}
	desk, phone, late := signOn("desk"), signOn("phone"), newCookieKeeper(t, n)
	offer := late.signOn(p, providerAnswer{}).Want(t, 402)

	for cause, how := range map[string]providerAnswer{
		"signature":       {key: 1},
		"not signed":      {unsigned: true},
		"older than":      with(claimSet{"iat": time.Now().Add(-10 * time.Minute).Unix()}),
		"expired":         with(claimSet{"exp": time.Now().Add(-2 * time.Minute).Unix()}),
		"audience":        with(claimSet{"aud": "other"}),
		"no nonce":        with(claimSet{"nonce": ""}),
		"no logout event": with(claimSet{"events": nil}),
		"no jti":          with(claimSet{"jti": nil}),
		"neither":         with(claimSet{"sub": nil}),
	} {
		post(1, p.logoutToken(how)).Want(t, 400, cause)
	}
	post(1, p.logoutToken(with(claimSet{"sub": "id-bob"}))).Want(t, 200)
	wantUsed(t, c, 2)
	wantPool(t, n, 1, 0)

	post(1, p.logoutToken(with(claimSet{"sub": nil, "sid": "desk", "exp": time.Now().Add(time.Minute).Unix()}))).Want(t, 200)
	desk.get("/page").Want(t, 302)
	phone.get("/page").Want(t, 200)

	everywhere := p.logoutToken(providerAnswer{})
	post(2, everywhere).Want(t, 200)
	wantUsed(t, c, 0)
	for _, node := range c.Nodes {
		wantPool(t, node, 0, 0)
		node.Session(phone.cookies["4DSID_seatgate"]).Want(t, 401)
	}
	late.retry(offer, "").Want(t, 400)

	again := signOn("again")
	post(0, everywhere).Want(t, 400, "has been used")
	again.get("/page").Want(t, 200)
	c.WantSameLedger()
}

func TestForwardAuthPassesOnWhatTheOpenIDProviderSaid(t *testing.T) {
	t.Parallel()
	p, application := startSmallProvider(t), startApplication(t)
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: p.addTo(guarding("", ""), oidcRules)})
	for _, program := range []string{"nginx", "caddy"} {
		t.Run(program, func(t *testing.T) {
			k := newCookieKeeper(t, c.Front(t, program, application.Listener.Addr().String()))
			k.headers = []string{"Remote-Email", "forged", "Remote-Groups", "forged", "Remote-Subject", "forged"}
			longest := "/?" + strings.Repeat("&", 1198)
			wantEqual(t, "the link", k.get(p.authorize(k.start(longest), providerAnswer{})).Want(t, 303).Header.Get("Location"), longest)
			k.get("/page").Want(t, 200, `"Remote-Email":["ann@example.com"]`, `"Remote-Groups":["staff"]`, `"Remote-Subject":["id-ann"]`)
		})
	}
}

func TestOneOpenIDCallbackServesTheHostsUnderACookieDomain(t *testing.T) {
	t.Parallel()
	p := startSmallProvider(t)
	settings := oidcRules + "\nmax_lifetime = '2s'\nredirect_url = 'http://" + wikiHost + "/_seatgate/oidc/callback'"
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: p.addTo(twoApplications(startApplication(t).URL, sharedCookie), settings)}).Node(0)
	k := newCookieKeeper(t, n)
	k.headers = []string{"Host", notesHost}
	start, isOnWiki := strings.CutPrefix(k.get("/_seatgate/oidc/login?next=/a").Header.Get("Location"), "http://"+wikiHost)
	wantEqual(t, "the flow begins on the callback's host", isOnWiki, true)
	k.headers = []string{"Host", wikiHost}
	wantEqual(t, "the page", k.get(p.authorize(k.get(start), providerAnswer{})).Header.Get("Location"), "http://"+notesHost+"/a")
	rig.Eventually(t, func() error { return n.Admin("GET", "/v1/events?user=ann", "").Is(200, `"lifetime"`) })
}

func TestTheFirstFormatRefusesAnOpenIDSignIn(t *testing.T) {
	t.Parallel()
	p := startSmallProvider(t)
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Flags: []string{"--hold-format", "1"}, Files: p.addTo(project(""), oidcRules)}).Node(0)
	newCookieKeeper(t, n).signOn(p, providerAnswer{}).Want(t, 409, "needs ledger format 2")
}
