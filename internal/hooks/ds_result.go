package hooks

import (
	"bytes"
	"encoding/json"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// result returns what a function answers over REST, where an entity or a selection has 4D's form.
func (r *run) result(v goja.Value) json.RawMessage {
	if kind := v.ExportType(); kind != entityType && kind != selectionType {
		return json.RawMessage(r.stringify(v))
	}
	shapeOf := func(class datastore.Class) *datastore.Shape {
		shape, err := class.Shape("")
		r.check(err)
		return shape
	}
	var encoded bytes.Buffer
	document := datastore.NewDocument(r.ctx, &encoded)
	switch data := v.Export().(type) {
	case *entity:
		document.Entity(data.withObjects(), shapeOf(data.Class))
	case *selection:
		r.firstPage(document, data.rows(), shapeOf(data.Class))
	}
	r.check(document.Close())
	return encoded.Bytes()
}

func (r *run) firstPage(document *datastore.Document, s datastore.Selection, shape *datastore.Shape) {
	if r.ListResult != nil {
		keys, err := r.ListResult(s)
		r.check(err)
		if keys != nil {
			document.SetPage("", keys, 0, datastore.DefaultPage, shape)
			return
		}
	}
	document.Page(s, 0, datastore.DefaultPage, shape)
}

// outcome answers a save, a drop or a reload as 4D does. What is not the data's fault throws.
func (r *run) outcome(err error) goja.Value {
	type outcome struct {
		Success    bool   `json:"success"`
		Status     int    `json:"status,omitempty"`
		StatusText string `json:"statusText,omitempty"`
	}
	answer := outcome{Success: true}
	switch {
	case datastore.Is(err, datastore.Stale):
		answer = outcome{false, 2, "Stamp has changed"}
	case datastore.Is(err, datastore.Invalid):
		answer = outcome{false, 4, err.Error()}
	case datastore.Is(err, datastore.NotFound):
		answer = outcome{false, 5, "Entity does not exist anymore"}
	default:
		r.check(err)
	}
	encoded, err := json.Marshal(answer)
	r.check(err)
	return r.parse(string(encoded))
}
