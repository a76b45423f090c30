package exchange

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/internal/session"
)

// sessionKey finds a request's session in its gin.Context, if there is an access log.
type sessionKey struct{}

// maxLogged keeps a stranger's long path or host from filling the disk.
const maxLogged = 512

// LogAccess writes a line once the request has been answered, if the project asks for that.
// It leaves out the query, which may hold a one-time password.
func (r *Receiver) LogAccess(c *gin.Context) {
	if !r.project.Settings.AccessLog {
		return
	}
	began := time.Now()
	defer func() { r.logAccess(c, time.Since(began)) }() // A reply that is cut short ends in a panic.
	c.Next()
}

func (r *Receiver) logAccess(c *gin.Context, took time.Duration) {
	user := ""
	if s, ok := c.Get(sessionKey{}); ok {
		user = s.(*session.Session).User()
	}
	client := r.ClientOf(c.Request)
	r.log.Info("request", "user", user, "from", client.Address.String(), "method", shortened(c.Request.Method), "host", shortened(client.Host),
		"path", shortened(c.Request.URL.EscapedPath()), "status", c.Writer.Status(), "took", took.Round(time.Microsecond))
}

func shortened(text string) string { return text[:min(len(text), maxLogged)] }

// ClientOf returns the far end of a request.
func (r *Receiver) ClientOf(request *http.Request) Client { return r.proxies.client(request) }
