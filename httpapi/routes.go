package httpapi

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/account"
	"github.com/seatgate/seatgate/httpapi/gateway"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/lease"
	"github.com/seatgate/seatgate/httpapi/rest"
	"github.com/seatgate/seatgate/httpapi/signin"
	"github.com/seatgate/seatgate/httpapi/signon"
	"github.com/seatgate/seatgate/httpapi/web"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/project"
)

// handlers are those of one site.
type handlers struct {
	receiver *exchange.Receiver
	rest     *rest.API
	web      *web.Site
	pages    *signin.Pages
	account  *account.Page
	signOn   *signon.Routes
	gateway  *gateway.Gateway
	leases   *lease.API
	ready    http.Handler
}

// routes is everything that the port serves. The first row that fits a request takes it.
func (h handlers) routes() []route {
	cors, noBody := h.receiver.CORS, h.receiver.IgnoreBody
	return []route{
		// Forward-auth has no cors step, since it judges the origin of the request that it is asked about.
		at(anyMethod, "/_seatgate/verify", gateway.ForgetAnnouncedBody, noBody, h.gateway.Verify),
		at(anyMethod, "/_seatgate/verify/nginx", gateway.ForgetAnnouncedBody, noBody, h.gateway.VerifyForNginx),
		at(get, "/_seatgate/verify/nginx/page", noBody, h.gateway.PageForNginx),

		at(get, "/_seatgate/ready", cors, noBody, gin.WrapH(h.ready)),
		at([]string{http.MethodGet}, "/_seatgate/session", cors, h.pages.Session),
		at(get, signin.Path, cors, h.pages.Show),
		at(post, signin.Path, cors, h.pages.SignIn),
		at(getOrPost, "/_seatgate/logout", cors, h.pages.SignOut),
		at(get, exchange.SignOnPath, cors, h.signOn.Start),
		at([]string{http.MethodGet}, project.CallbackPath, cors, h.signOn.Callback),
		at(post, signon.RetryPath, cors, h.signOn.Retry),
		at(post, "/_seatgate/oidc/logout", h.signOn.Logout),
		at(get, "/_seatgate/wait", cors, h.gateway.Wait),
		at(post, "/_seatgate/wait/poll", cors, h.gateway.Poll),
		at(post, "/_seatgate/wait/leave", cors, h.gateway.LeaveLine),

		// The account page has no cors step, since it is closed to the listed origins too.
		at(get, account.Path, h.account.Show),
		at(post, account.Path, h.account.Submit),

		// Programs send a key and no cookie, so other origins have nothing to gain here.
		at(get, lease.Prefix+":pool", h.leases.Pool),
		at([]string{http.MethodPut}, lease.Prefix+":pool/leases/:id", h.leases.Acquire),
		at(post, lease.Prefix+":pool/leases/:id/renew", h.leases.Renew),
		at([]string{http.MethodDelete}, lease.Prefix+":pool/leases/:id", h.leases.Release),

		at(get, "/rest/$catalog", cors, h.rest.Catalog),
		at(get, "/rest/$catalog/:name", cors, h.rest.Describe),
		at(post, "/rest/$catalog/authentify", cors, h.rest.Authentify),
		at(post, "/rest/$catalog/:name", cors, h.rest.CallFunction),
		at(getOrPost, "/rest/$singleton/:class/:name", cors, h.rest.CallSingleton),
		at(post, "/rest/$directory/login", cors, h.rest.Login),
		at(getOrPost, "/rest/$directory/logout", cors, h.rest.Logout),
		at(get, "/rest/$getWebForm", cors, h.rest.WebForm),
		at(get, "/rest/$info", cors, h.rest.Info),
		at(get, "/rest/$info/privileges", cors, h.rest.Privileges),
		at(post, "/rest/$entityset/$release", cors, h.rest.ReleaseSets),

		when(isTrace, "other", cors, h.refuseTrace),
		when(isForPool, "other", h.leases.Unknown),
		when(isReserved, "other", cors, h.notFound),
		when(h.isData, "/rest/:dataclass", cors, h.rest.Data),
		when(isAction, "/4DACTION", cors, h.web.Action),
		when(h.isHandled, "handler", cors, h.web.Handle),
		when(isCGI, hooks.OnWebConnection, cors, h.web.Connection),
		when(h.isFile, "web", cors, h.web.File),
		// The proxy refuses other origins by itself, on all but the public paths.
		when(isProxied, "upstream", h.receiver.AllowListed, h.gateway.Proxy),
		when(always, hooks.OnWebConnection, cors, h.web.Connection),
	}
}

func isTrace(t target) bool   { return t.method == http.MethodTrace }
func isForPool(t target) bool { return strings.HasPrefix(t.sent, lease.Prefix) }
func isAction(t target) bool  { return web.IsAction(t.clean) }
func isCGI(t target) bool     { return web.IsCGI(t.clean) }
func isProxied(t target) bool { return t.proxied }
func always(target) bool      { return true }

// isReserved keeps Seatgate's own paths from the hooks and the application, however they are spelt.
func isReserved(t target) bool {
	respeltREST := strings.HasPrefix(t.clean, "/rest/") && !strings.HasPrefix(t.sent, "/rest/")
	return strings.HasPrefix(t.clean, "/_seatgate/") || (respeltREST && !t.proxied)
}

// isData leaves to an application those paths under /rest/ that Seatgate has no use for.
func (h handlers) isData(t target) bool {
	return h.rest.Has(t.sent) || (!t.proxied && strings.HasPrefix(t.sent, "/rest/"))
}

func (h handlers) isHandled(t target) bool {
	if isApplicationsHome(t) {
		return h.web.HasHandlerForPath(t.clean)
	}
	return h.web.HasHandler(t.clean)
}

func (h handlers) isFile(t target) bool { return !isApplicationsHome(t) && h.web.HasFile(t.clean) }

// isApplicationsHome keeps web/'s home page from hiding the application's.
func isApplicationsHome(t target) bool { return t.proxied && t.clean == "/" }

// refuseTrace exists because an answer would echo the cookies.
func (h handlers) refuseTrace(c *gin.Context) {
	x := h.receiver.Receive(c)
	x.Fail(x.WrongMethod("GET, HEAD, POST", "TRACE is not served"))
}

func (h handlers) notFound(c *gin.Context) { h.receiver.Receive(c).Fail(exchange.ErrNotFound) }
