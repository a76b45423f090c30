// Package admin serves the admin port: health, metrics, the /v1 API and the console.
package admin

import (
	"log/slog"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
)

// Config is what the handlers work with.
type Config struct {
	Cluster *cluster.Cluster
	Hasher  *password.Hasher
	Project *project.Project
	Ready   http.Handler
	Metrics http.Handler
	Token   string
	Logger  *slog.Logger
}

// api has a method for each route.
type api struct {
	cluster  *cluster.Cluster
	hasher   *password.Hasher
	project  *project.Project
	token    string
	logger   *slog.Logger
	arrivals *intake.Arrivals
}

// New returns the handler for the --admin port. openapi.yaml describes its routes.
func New(config Config) http.Handler {
	a := api{
		cluster:  config.Cluster,
		hasher:   config.Hasher,
		project:  config.Project,
		token:    config.Token,
		logger:   config.Logger,
		arrivals: intake.NewArrivals(),
	}
	router := gin.New()
	router.HandleMethodNotAllowed = true
	router.Use(intake.Guard, func(c *gin.Context) {
		c.Header("Cache-Control", "no-store")
		c.Header("X-Content-Type-Options", "nosniff")
	})
	router.NoRoute(a.ignoreBody)
	router.NoMethod(a.ignoreBody)

	open := router.Group("", a.ignoreBody)
	serveConsole(open)
	open.GET("/metrics", gin.WrapH(config.Metrics))
	open.GET("/healthz", func(c *gin.Context) { c.String(http.StatusOK, "ok\n") })
	open.GET("/readyz", gin.WrapH(config.Ready))

	withBody := router.Group("/v1", a.authorize)
	withBody.PUT("/licenses", handle(a.setLicenses))
	withBody.POST("/users", handle(a.importUsers))
	withBody.PUT("/users/*name", handle(a.putUser))
	withBody.POST("/restore", handle(a.restore))
	withBody.PUT("/pools/:name", handle(a.setPool))
	withBody.POST("/keys", handle(a.createKey))

	v1 := router.Group("/v1", a.authorize, a.ignoreBody)
	v1.GET("/status", handle(a.status))
	v1.GET("/caller", handle(a.describeCaller))
	v1.GET("/project", handle(a.describeProject))
	v1.POST("/reload", handle(a.reload))
	v1.GET("/ledger", handle(a.ledger))
	v1.GET("/profile/:name", profile)
	v1.DELETE("/members/:name", handle(a.removeMember))
	v1.GET("/licenses", handle(a.getLicenses))
	v1.GET("/events", report(a.events))
	v1.GET("/usage", report(a.usage))
	v1.GET("/sessions", handle(a.sessions))
	v1.DELETE("/sessions/:id", handle(a.revoke))
	v1.GET("/users", handle(a.users))
	v1.DELETE("/users/*name", handle(a.removeUser))
	v1.GET("/backup", a.backup)
	v1.GET("/pools", handle(a.pools))
	v1.DELETE("/pools/:name", handle(a.removePool))
	v1.GET("/leases", handle(a.leases))
	v1.DELETE("/pools/:name/leases/:id", handle(a.revokeLease))
	v1.GET("/keys", handle(a.keys))
	v1.DELETE("/keys/:name", handle(a.removeKey))
	return router
}

// ignoreBody aborts the request if a body is announced and does not arrive.
func (a api) ignoreBody(c *gin.Context) {
	if err := a.arrivals.Skip(c); err != nil {
		refuse(c, err)
		c.Abort()
	}
}
