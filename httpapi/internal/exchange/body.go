package exchange

import (
	"fmt"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/internal/login"
)

// fewValues is the number up to which a body's values need no room in a budget.
const fewValues = 1000

// Bodies bounds the request bodies that a port holds at once, whichever site they are for.
type Bodies struct {
	// limit is the size of the largest.
	limit               int64
	arrivals            *intake.Arrivals
	strangers, licensed budgets
}

// NewBodies returns the Bodies of a port.
func NewBodies(limit int64) *Bodies {
	return &Bodies{limit: limit, arrivals: intake.NewArrivals(), strangers: newStrangersBudgets(limit), licensed: newLicensedBudgets(limit)}
}

// budgets bound the large bodies that one kind of caller has in flight. Each
// client has room for at least one body of the largest size.
type budgets struct{ bytes, values *intake.Budget }

func newStrangersBudgets(bodyLimit int64) budgets {
	const maxWaiting = 64 // HTTP/2 buffers up to a megabyte for each.
	bytes := max(8_000_000, bodyLimit)
	return budgets{
		bytes:  intake.NewBudget(intake.BudgetLimits{Unit: "bytes", Total: 2 * bytes, PerClient: bytes, MaxWaiting: maxWaiting}),
		values: intake.NewBudget(intake.BudgetLimits{Unit: "values", Total: intake.MaxValues, PerClient: intake.MaxValues, MaxWaiting: maxWaiting}),
	}
}

func newLicensedBudgets(bodyLimit int64) budgets {
	const maxWaiting = 256
	bytes := max(16_000_000, bodyLimit)
	return budgets{
		bytes:  intake.NewBudget(intake.BudgetLimits{Unit: "bytes", Total: 2 * bytes, PerClient: bytes, MaxWaiting: maxWaiting}),
		values: intake.NewBudget(intake.BudgetLimits{Unit: "values", Total: 2 * intake.MaxValues, PerClient: intake.MaxValues, MaxWaiting: maxWaiting}),
	}
}

// Body returns the request's body. A request for the application has none.
func (x *Exchange) Body() []byte { return x.body }

// receiveBody reads the body within the limits, and reserves room for it until releaseBody.
func (x *Exchange) receiveBody() error {
	if x.Request.ContentLength == 0 {
		return nil
	}
	if err := x.checkLength(x.Request.ContentLength); err != nil {
		return err
	}
	body, err := x.readBody()
	if err != nil {
		x.bodyTaken = intake.IsTimeout(err)
		return err
	}
	if err := x.checkLength(int64(len(body))); err != nil {
		return err
	}
	x.bodyTaken = true
	x.body = body
	return x.reserveValues()
}

func (x *Exchange) checkLength(length int64) error {
	limit := x.receiver.bodies.limit
	if length <= limit {
		return nil
	}
	return &Failure{Status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf("The request body is over the limit of %d bytes (limits.body)", limit)}
}

// readBody returns more than limits.body if it has stopped for that reason.
func (x *Exchange) readBody() (body []byte, err error) {
	limit := x.receiver.bodies.limit
	length := x.Request.ContentLength
	if length <= intake.SmallBody { // An unknown length is negative.
		body, err = x.receiver.bodies.arrivals.ReadSmall(x.Context)
		if err != nil || len(body) <= intake.SmallBody || int64(len(body)) > limit {
			return body, err
		}
		length = limit
	}
	budgets, client, err := x.chooseBudgets()
	if err != nil {
		return nil, err
	}
	if err := x.reserve(budgets.bytes, client, length); err != nil {
		return nil, err
	}
	return intake.NewReader(x.Context).Append(body, limit)
}

func (x *Exchange) reserveValues() error {
	if len(x.body) <= fewValues {
		return nil
	}
	values, err := intake.CountValues(x.Request, x.body)
	if err != nil || values <= fewValues {
		return err
	}
	budgets, client, err := x.chooseBudgets()
	if err != nil {
		return err
	}
	return x.reserve(budgets.values, client, int64(values))
}

// chooseBudgets keeps strangers from using the room of those who hold a license.
// A stranger whose address is throttled gets none.
func (x *Exchange) chooseBudgets() (_ budgets, client string, err error) {
	s, err := x.receiver.sessions.Open(x.Request.Context(), x.receiver.project, x.sessionCaller())
	if err != nil {
		return budgets{}, "", err
	}
	if s.Licensed() {
		return x.receiver.bodies.licensed, s.ID(), nil
	}
	if err := x.receiver.logins.Throttled(x.Client.Address); err != nil {
		return budgets{}, "", err
	}
	return x.receiver.bodies.strangers, login.Network(x.Client.Address).String(), nil
}

func (x *Exchange) reserve(budget *intake.Budget, client string, amount int64) error {
	release, err := budget.Reserve(x.Request.Context(), client, amount)
	if err != nil {
		return err
	}
	x.releases = append(x.releases, release)
	return nil
}

func (x *Exchange) releaseBody() {
	for _, release := range x.releases {
		release()
	}
}

// PassBody leaves the body to the application, which may take it at any pace.
func (x *Exchange) PassBody() {
	x.bodyTaken = true
	intake.LiftDeadline(x.Context)
}

// SkipBody throws away a body that nothing has read, and fails if it does not arrive.
func (x *Exchange) SkipBody() error {
	if x.bodyTaken || x.hungUp() {
		return nil
	}
	x.bodyTaken = true
	return x.receiver.bodies.arrivals.Skip(x.Context)
}

// IgnoreBody comes before a handler that has no use for a body. It aborts the
// request if one is announced and does not arrive.
func (r *Receiver) IgnoreBody(c *gin.Context) {
	if c.Request.ContentLength == 0 {
		return
	}
	x := r.Receive(c)
	if err := x.SkipBody(); err != nil {
		x.Fail(err)
	}
}
