// Package admin serves the admin port: health, metrics and the /v1 API.
package admin

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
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

type api struct{ Config }

// New returns the handler for the --admin port.
func New(config Config) http.Handler {
	gin.SetMode(gin.ReleaseMode)
	a, router := api{config}, gin.New()
	router.HandleMethodNotAllowed = true
	router.GET("/metrics", gin.WrapH(config.Metrics))
	router.GET("/healthz", func(c *gin.Context) { c.String(http.StatusOK, "ok\n") })
	router.GET("/readyz", gin.WrapH(config.Ready))

	v1 := router.Group("/v1", a.authorize)
	v1.GET("/status", handle(a.status))
	v1.GET("/ledger", handle(a.ledger))
	v1.PUT("/licenses", handle(a.setLicenses))
	v1.GET("/sessions", handle(a.sessions))
	v1.DELETE("/sessions/:id", handle(a.revoke))
	v1.GET("/users", handle(a.users))
	v1.PUT("/users/*name", handle(a.putUser))
	v1.DELETE("/users/*name", handle(a.removeUser))
	return router
}

func (a api) authorize(c *gin.Context) {
	scheme, token, _ := strings.Cut(c.GetHeader("Authorization"), " ")
	got, want := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(a.Token))
	if !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare(got[:], want[:]) != 1 {
		c.Header("WWW-Authenticate", "Bearer")
		c.AbortWithStatusJSON(http.StatusUnauthorized, Error{Message: "the admin token is missing or wrong: seatgate token prints it"})
	}
}

// Error is the body of every failure under /v1.
type Error struct {
	Message string `json:"error"`
	status  int
}

func (e Error) Error() string { return e.Message }

func fail(status int, format string, args ...any) error {
	return Error{Message: fmt.Sprintf(format, args...), status: status}
}

// Done answers a change that has nothing else to report.
type Done struct {
	OK bool `json:"ok"`
}

func handle[T any](handler func(*gin.Context) (T, error)) gin.HandlerFunc {
	return func(c *gin.Context) {
		answer, err := handler(c)
		if err == nil {
			c.JSON(http.StatusOK, answer)
			return
		}
		failure := Error{Message: err.Error(), status: http.StatusInternalServerError}
		switch {
		case errors.As(err, &failure):
		case errors.Is(err, cluster.ErrUnavailable):
			failure.status = http.StatusServiceUnavailable
			c.Header("Retry-After", "1")
		case errors.Is(err, password.ErrBusy):
			failure.status = http.StatusTooManyRequests
		}
		c.JSON(failure.status, failure)
	}
}

// readBody is strict, so that a misspelt key is not taken for an absent one.
func readBody[T any](a api, c *gin.Context) (body T, err error) {
	limit := a.Project.Settings.Limits.Body
	decoder := json.NewDecoder(http.MaxBytesReader(c.Writer, c.Request.Body, limit))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&body); err == nil {
		if _, end := decoder.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("something follows the value")
		}
	}
	if over := new(http.MaxBytesError); errors.As(err, &over) {
		return body, fail(http.StatusRequestEntityTooLarge, "the body is over the limit of %d bytes (limits.body)", limit)
	}
	if err != nil {
		return body, fail(http.StatusBadRequest, "the body is not the JSON expected: %v", err)
	}
	return body, nil
}

// change commits a command. missing says what a NotFound is about.
func (a api) change(c *gin.Context, command fsm.Command, missing string) (Done, error) {
	command.ID = cluster.NewCommandID()
	result, err := a.Cluster.Propose(c.Request.Context(), command)
	switch {
	case err != nil:
		return Done{}, err
	case result.Code == fsm.NotFound:
		return Done{}, fail(http.StatusNotFound, "%s", missing)
	case result.Code != fsm.OK:
		return Done{}, fail(http.StatusBadRequest, "the ledger refused the change")
	}
	a.Logger.Info("administrative change", "method", c.Request.Method, "path", c.Request.URL.Path, "from", c.Request.RemoteAddr)
	return Done{OK: true}, nil
}
