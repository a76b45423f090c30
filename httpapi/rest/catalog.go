package rest

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
)

type catalog struct {
	ID          string         `json:"__UNIQID"`
	DataClasses []catalogEntry `json:"dataClasses"`
}

type catalogEntry struct {
	Name    string `json:"name"`
	URI     string `json:"uri"`
	DataURI string `json:"dataURI"`
}

func (a *API) view(x *exchange.Exchange) (*datastore.View, error) {
	held := x.Session.Held()
	return a.site.Store.View(x.Request.Context(), datastore.Viewer{Held: func() []string { return held }, Remote: true, Restrictor: a.site.Hooks.Restrictor(x.Request.Context(), x.CallWithoutLogin())})
}

func (a *API) descriptions(x *exchange.Exchange) ([]datastore.Description, error) {
	if len(a.site.Project.Settings.Datastore.Expose) == 0 { // whether or not the database is up
		return []datastore.Description{}, nil
	}
	view, err := a.view(x)
	if err != nil {
		return nil, err
	}
	return view.Catalog(), nil
}

func (a *API) catalog(x *exchange.Exchange) (any, error) {
	answer := catalog{ID: a.projectID(), DataClasses: []catalogEntry{}}
	classes, err := a.descriptions(x)
	for _, c := range classes {
		answer.DataClasses = append(answer.DataClasses, catalogEntry{c.Name, "/rest/$catalog" + strings.TrimPrefix(c.DataURI, "/rest"), c.DataURI})
	}
	return answer, err
}

// projectID is the same on every node.
func (a *API) projectID() string {
	id := sha256.Sum256([]byte(a.site.Project.Settings.Name))
	return fmt.Sprintf("%X", id[:16])
}

func (a *API) webForm(x *exchange.Exchange) (any, error) {
	name := x.DefaultQuery("name", "login")
	if name == "login" {
		a.pages.Form(x)
		return nil, nil
	}
	form, ok := a.site.Project.Forms[name]
	if !ok {
		return nil, &exchange.Failure{Status: http.StatusNotFound, Message: fmt.Sprintf("The %q form cannot be found", name)}
	}
	x.SetSessionHeaders()
	x.Data(http.StatusOK, "text/html; charset=utf-8", []byte(form))
	return nil, nil
}
