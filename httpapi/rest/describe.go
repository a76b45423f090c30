package rest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/roles"
)

// model is the reply to $catalog/$all and to $catalog/A,B.
type model struct {
	*metadata
	DataClasses []classDescription     `json:"dataClasses"`
	Singletons  []singletonDescription `json:"singletons,omitempty"`
}

// metadata is what $metadata=full adds to the model.
type metadata struct {
	ID         string              `json:"__UNIQID"`
	BaseID     string              `json:"__BASEID"`
	Name       string              `json:"__NAME"`
	Properties struct{}            `json:"properties"`
	Methods    []methodDescription `json:"methods"`
}

// oneClass is the reply to $catalog/A. Some clients read the dataclass bare, and others from a list.
type oneClass struct {
	classDescription
	DataClasses []classDescription `json:"dataClasses"`
}

type classDescription struct {
	datastore.Description
	Methods []methodDescription `json:"methods,omitempty"`
}

type singletonDescription struct {
	Name    string              `json:"name"`
	Methods []methodDescription `json:"methods"`
}

type methodDescription struct {
	Name      string `json:"name"`
	ApplyTo   string `json:"applyTo,omitempty"`
	Exposed   bool   `json:"exposed"`
	AllowsGET bool   `json:"allowedOnHTTPGET"`
}

// applyTo has the catalog's names for what the functions of a dataclass are called on.
var applyTo = map[hooks.Receiver]string{hooks.OnDataClass: "dataClass", hooks.OnEntity: "entity", hooks.OnSelection: "entityCollection"}

func (a *API) describe(x *exchange.Exchange) (any, error) {
	name := x.Param("name")
	level, wantsMetadata := x.GetQuery("$metadata")
	if wantsMetadata && (unquoted(level) != "full" || name != "$all") {
		return nil, exchange.Malformed("$metadata is supported only as in $catalog/$all?$metadata=full")
	}
	classes, err := a.describeClasses(x)
	if err != nil {
		return nil, err
	}
	if name == "$all" {
		whole := model{DataClasses: classes, Singletons: a.describeSingletons(x)}
		if wantsMetadata {
			whole.metadata = a.metadata(x)
		}
		return whole, nil
	}
	if i := indexOfClass(classes, name); i >= 0 {
		return oneClass{classes[i], classes[i : i+1]}, nil
	}
	if name == hooks.Authentify || a.site.Hooks.HasExposed(name) {
		return nil, x.WrongMethod(http.MethodPost, fmt.Sprintf("The %q function must be called with POST", name))
	}
	return chooseClasses(classes, name)
}

// chooseClasses returns those of a list such as "A,B", each once.
func chooseClasses(classes []classDescription, list string) (model, error) {
	var chosen model
	for name := range strings.SplitSeq(list, ",") {
		name = strings.TrimSpace(name)
		i := indexOfClass(classes, name)
		if i < 0 {
			return model{}, noDataClass(name)
		}
		if indexOfClass(chosen.DataClasses, name) < 0 {
			chosen.DataClasses = append(chosen.DataClasses, classes[i])
		}
	}
	return chosen, nil
}

func indexOfClass(classes []classDescription, name string) int {
	return slices.IndexFunc(classes, func(c classDescription) bool { return strings.EqualFold(c.Name, name) })
}

func (a *API) describeClasses(x *exchange.Exchange) ([]classDescription, error) {
	descriptions, err := a.descriptions(x)
	if err != nil {
		return nil, err
	}
	classes := make([]classDescription, len(descriptions))
	for i, description := range descriptions {
		classes[i].Description = description
	}
	for _, f := range a.site.Hooks.ClassFunctions() {
		i := indexOfClass(classes, f.Class)
		if i >= 0 && applyTo[f.On] != "" && a.mayDescribe(x, f.Resource()) {
			classes[i].Methods = append(classes[i].Methods, methodDescription{Name: f.Name, ApplyTo: applyTo[f.On], Exposed: true})
		}
	}
	return classes, nil
}

func (a *API) describeSingletons(x *exchange.Exchange) (singletons []singletonDescription) {
	for _, f := range a.site.Hooks.ClassFunctions() {
		if f.On != hooks.OnSingleton || !a.mayDescribe(x, f.Resource()) {
			continue
		}
		i := slices.IndexFunc(singletons, func(s singletonDescription) bool { return s.Name == f.Class })
		if i < 0 {
			i = len(singletons)
			singletons = append(singletons, singletonDescription{Name: f.Class})
		}
		singletons[i].Methods = append(singletons[i].Methods, methodDescription{Name: f.Name, Exposed: true})
	}
	return singletons
}

func (a *API) metadata(x *exchange.Exchange) *metadata {
	m := &metadata{ID: a.projectID(), BaseID: a.projectID(), Name: a.site.Project.Settings.Name, Methods: []methodDescription{}}
	for _, name := range append([]string{hooks.Authentify}, a.site.Hooks.ExposedFunctions()...) {
		if a.mayDescribe(x, hooks.Function(name)) {
			m.Methods = append(m.Methods, methodDescription{Name: name, ApplyTo: "dataStore", Exposed: true})
		}
	}
	return m
}

func (a *API) mayDescribe(x *exchange.Exchange, function roles.Resource) bool {
	return a.site.Project.Roles.Allows(x.Session.Held(), roles.Describe, function)
}
