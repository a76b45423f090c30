package intake

import (
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/internal/waitlist"
)

const (
	// SmallBody is the size up to which a body needs no room in a Budget. Any login fits.
	SmallBody = 16 << 10
	// maxArriving counts the bodies that a port waits for outside a Budget.
	maxArriving = 1024
	// maxSkipped is how much of an unwanted body is worth reading to keep the connection.
	maxSkipped = 256 << 10
)

var errCrowdedOut = refusal(http.StatusRequestTimeout, "The request body had waited longest when the node reached its limit of %d unfinished bodies", maxArriving)

// Arrivals reads the bodies that anybody may send, and bounds their number.
type Arrivals struct{ waiting waitlist.List }

// NewArrivals returns the Arrivals of one port.
func NewArrivals() *Arrivals { return &Arrivals{waiting: waitlist.List{MaxEntries: maxArriving}} }

// ReadSmall returns the body, or its start if the result is longer than SmallBody.
func (a *Arrivals) ReadSmall(c *gin.Context) ([]byte, error) {
	reader := NewReader(c)
	entry := a.waiting.NewEntry(reader.drop)
	entry.Join()
	defer entry.Leave()
	return reader.Append(nil, SmallBody)
}

// Skip throws away a body that nothing will read, and fails if it does not arrive.
// It does not wait for a large one, nor ask for one that the client is holding back.
func (a *Arrivals) Skip(c *gin.Context) error {
	if c.Request.ContentLength == 0 {
		return nil
	}
	if c.Request.ContentLength > maxSkipped || c.GetHeader("Expect") != "" {
		abandonBody(c)
		return nil
	}
	reader := NewReader(c)
	entry := a.waiting.NewEntry(reader.drop)
	entry.Join()
	defer entry.Leave()
	skipped, err := io.Copy(io.Discard, io.LimitReader(reader, maxSkipped+1))
	if skipped > maxSkipped {
		abandonBody(c)
	}
	return err
}
