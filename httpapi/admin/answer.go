package admin

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/internal/password"
)

// handle sends what a handler returns: its answer as JSON, or its error.
func handle[T any](handler func(*gin.Context) (T, error)) gin.HandlerFunc {
	return func(c *gin.Context) {
		answer, err := handler(c)
		if err != nil {
			refuse(c, err)
			return
		}
		c.JSON(http.StatusOK, answer)
	}
}

// fail returns an error that is sent with this status.
func fail(status int, format string, args ...any) error {
	return client.Error{Message: fmt.Sprintf(format, args...), Status: status}
}

func refuse(c *gin.Context, err error) {
	failure := describeError(err)
	if errors.Is(err, cluster.ErrUnavailable) {
		c.Header("Retry-After", "1")
	}
	if failure.Status == http.StatusUnauthorized {
		c.Header("WWW-Authenticate", "Bearer")
	}
	c.JSON(failure.Status, failure)
}

func describeError(err error) client.Error {
	if failure, ok := errors.AsType[client.Error](err); ok {
		return failure
	}
	if overLimit, ok := errors.AsType[*intake.Error](err); ok {
		return client.Error{Message: err.Error(), Status: overLimit.Status}
	}
	if heldBack, ok := errors.AsType[*cluster.FormatError](err); ok {
		return client.Error{Message: heldBack.Error(), Status: http.StatusConflict}
	}
	status := http.StatusInternalServerError
	switch {
	case errors.Is(err, cluster.ErrUnavailable):
		status = http.StatusServiceUnavailable
	case errors.Is(err, password.ErrBusy):
		status = http.StatusTooManyRequests
	}
	return client.Error{Message: err.Error(), Status: status}
}

// orEmpty makes JSON show an empty list as [] rather than null.
func orEmpty(names []string) []string { return append([]string{}, names...) }
