package httpapi

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/metrics"
)

var (
	get       = []string{http.MethodGet, http.MethodHead}
	post      = []string{http.MethodPost}
	getOrPost = []string{http.MethodGet, http.MethodPost}
	anyMethod = []string{
		http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch,
		http.MethodDelete, http.MethodOptions, http.MethodConnect, http.MethodTrace,
	}
)

// route is one row of the table. It has either methods and a path, or a test.
type route struct {
	methods []string
	path    string
	fits    func(target) bool
	// label is the route label of metrics.Requests.
	label string
	// steps run in order, until one aborts the request.
	steps []gin.HandlerFunc
}

// target is what a request asks for.
type target struct {
	method string
	// sent is the decoded path, and clean is that without dots and doubled slashes.
	sent, clean string
	// proxied is set if the request's host has an application to pass requests on to.
	proxied bool
}

// at returns a route for a path in Gin's notation. These come before all others.
func at(methods []string, path string, steps ...gin.HandlerFunc) route {
	return route{methods: methods, path: path, label: path, steps: steps}
}

// when returns a route for whatever passes a test.
func when(fits func(target) bool, label string, steps ...gin.HandlerFunc) route {
	return route{fits: fits, label: label, steps: steps}
}

// newRouter returns the handler for the table of routes, whose last row fits everything.
func newRouter(h handlers, m *metrics.Metrics) http.Handler {
	router := gin.New()
	router.RedirectTrailingSlash = false
	router.Use(h.receiver.LogAccess, intake.Guard)
	var tested []route
	for _, r := range h.routes() {
		if r.fits != nil {
			tested = append(tested, r)
			continue
		}
		serve := func(c *gin.Context) { r.serve(c, m) }
		router.Match(r.methods, r.path, serve)
		if strings.HasPrefix(r.path, "/rest/") { // 4D's clients add a closing slash.
			router.Match(r.methods, r.path+"/", serve)
		}
	}
	router.NoRoute(func(c *gin.Context) {
		c.Status(http.StatusOK) // Gin has assumed a 404.
		path := c.Request.URL.Path
		wanted := target{method: c.Request.Method, sent: path, clean: exchange.CleanPath(path), proxied: h.gateway.Proxies(c.Request)}
		first := slices.IndexFunc(tested, func(r route) bool { return r.fits(wanted) })
		tested[first].serve(c, m)
	})
	return router
}

func (r route) serve(c *gin.Context, m *metrics.Metrics) {
	began := time.Now()
	for _, step := range r.steps {
		step(c)
		if c.IsAborted() {
			break
		}
	}
	c.Writer.WriteHeaderNow()
	m.Requests.WithLabelValues(r.label, strconv.Itoa(c.Writer.Status())).Observe(time.Since(began).Seconds())
}
