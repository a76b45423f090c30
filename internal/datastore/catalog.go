package datastore

import (
	"net/url"

	"github.com/seatgate/seatgate/internal/roles"
)

// Description is a dataclass's entry in 4D's catalog.
type Description struct {
	Name           string                 `json:"name"`
	ClassName      string                 `json:"className"`
	CollectionName string                 `json:"collectionName"`
	TableNumber    int                    `json:"tableNumber"`
	Scope          string                 `json:"scope"`
	DataURI        string                 `json:"dataURI"`
	Attributes     []attributeDescription `json:"attributes"`
	Key            []keyDescription       `json:"key"`
}

type attributeDescription struct {
	Name        string `json:"name"`
	Kind        string `json:"kind"`
	Position    int    `json:"fieldPos,omitempty"`
	Scope       string `json:"scope"`
	Type        string `json:"type"`
	Identifying bool   `json:"identifying,omitempty"`
	ReadOnly    bool   `json:"readOnly,omitempty"`
	Path        string `json:"path,omitempty"`
	ReversePath bool   `json:"reversePath,omitempty"`
	ForeignKey  string `json:"foreignKey,omitempty"`
	InverseName string `json:"inverseName,omitempty"`
}

type keyDescription struct {
	Name string `json:"name"`
}

// Catalog describes the dataclasses, as far as the describe rules allow.
func (v *View) Catalog() []Description {
	catalog := []Description{}
	for i, name := range v.Classes() {
		if c, err := v.Class(name); err == nil && c.allows(roles.Describe, "") {
			catalog = append(catalog, c.describe(i+1))
		}
	}
	return catalog
}

func (c Class) describe(number int) Description {
	const scope = "public"
	d := Description{
		Name: c.name, ClassName: c.name, CollectionName: c.name + "Selection", TableNumber: number, Scope: scope,
		DataURI: "/rest/" + url.PathEscape(c.name), Attributes: []attributeDescription{}, Key: []keyDescription{{c.key.name}},
	}
	shown := func(name string) bool { return c.Has(name) && c.allows(roles.Describe, name) }
	for _, a := range c.attributes {
		if shown(a.name) {
			d.Attributes = append(d.Attributes, attributeDescription{
				Name: a.name, Kind: "storage", Position: len(d.Attributes) + 1, Scope: scope, Type: a.kind.String(), Identifying: a == c.key, ReadOnly: a.computed,
			})
		}
	}
	for _, r := range c.relations {
		if !shown(r.name) || !c.to(r).allows(roles.Describe, "") {
			continue
		}
		described := attributeDescription{Name: r.name, Kind: "relatedEntity", Scope: scope, Type: r.target.name, Path: r.target.name, ForeignKey: r.near.name, InverseName: r.inverse.name}
		if r.many {
			described.Kind, described.Type, described.Path = "relatedEntities", r.target.name+"Selection", r.inverse.name
			described.ReversePath, described.ForeignKey = true, ""
		}
		d.Attributes = append(d.Attributes, described)
	}
	return d
}
