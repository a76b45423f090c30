package signin

import (
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

type sessionDescription struct {
	ID         string    `json:"id"`
	UserName   string    `json:"userName"`
	Privileges []string  `json:"privileges"`
	ExpiresAt  time.Time `json:"expiresAt"`
}

// Session tells a script who is signed in.
func (p *Pages) Session(c *gin.Context) { p.receiver.Serve(c, describeSession) }

func describeSession(x *exchange.Exchange) error {
	s := x.Session
	if !s.Authenticated() {
		return exchange.ErrLoginFailed
	}
	x.SendJSON(sessionDescription{s.ID(), s.User(), s.Privileges(), s.Deadline().UTC().Truncate(time.Millisecond)})
	return nil
}
