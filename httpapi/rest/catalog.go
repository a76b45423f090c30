package rest

import (
	"crypto/sha256"
	"fmt"
	"net/http"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

// catalog lists the exposed dataclasses. A project without a datastore has none.
type catalog struct {
	ID          string     `json:"__UNIQID,omitempty"`
	DataClasses []struct{} `json:"dataClasses"`
}

// catalogID is the same on every node of a project.
func catalogID(project string) string {
	sum := sha256.Sum256([]byte(project))
	return fmt.Sprintf("%X", sum[:16])
}

func (a *API) catalog(*exchange.Exchange) (any, error) {
	return catalog{ID: a.id, DataClasses: []struct{}{}}, nil
}

func (a *API) describe(x *exchange.Exchange) (any, error) {
	switch name := x.Param("name"); {
	case name == "$all":
		return catalog{DataClasses: []struct{}{}}, nil
	case name == "authentify" || a.hooks.HasExposed(name):
		x.Header("Allow", http.MethodPost)
		return nil, &exchange.Failure{Status: http.StatusMethodNotAllowed, Code: exchange.CodeWrongMethod, Message: fmt.Sprintf("The %q function must be called with POST", name)}
	default:
		return nil, &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeNoDataClass, Message: fmt.Sprintf("The %q dataclass cannot be found", name)}
	}
}
