package datastore

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"net/url"
	"time"
)

// DefaultPage is how many entities a selection shows unless asked otherwise.
const DefaultPage = 100

const documentStart = `{"__entityModel":`

// IsDocument reports whether a JSON text is an entity or a selection, which 4D sends unwrapped.
func IsDocument(text []byte) bool { return bytes.HasPrefix(text, []byte(documentStart)) }

// Document writes entities as 4D's REST server does. Nothing reaches the writer
// before Close or before 64 KB have gathered, so most errors come in time for a status.
type Document struct {
	ctx context.Context
	out *bufio.Writer
	now string
	err error
}

// NewDocument starts a JSON text. Exactly one of its methods fills it.
func NewDocument(ctx context.Context, w io.Writer) *Document {
	return &Document{ctx: ctx, out: bufio.NewWriterSize(w, 64<<10), now: time.Now().UTC().Format(isoInstant)}
}

// Close returns the first error, or else sends the rest.
func (d *Document) Close() error {
	if d.err != nil {
		return d.err
	}
	return d.out.Flush()
}

// put writes literal text, and then a value as JSON.
func (d *Document) put(literal string, value any) {
	d.write(literal)
	encoded, err := json.Marshal(value)
	if d.err == nil {
		d.err = err
	}
	d.write(string(encoded))
}

func (d *Document) write(literal string) {
	if d.err == nil {
		_, d.err = d.out.WriteString(literal)
	}
}

func (d *Document) open(c Class) {
	d.put(documentStart, c.name)
	d.put(`,"__DATACLASS":`, c.name)
}

// Value writes a bare JSON value.
func (d *Document) Value(value any) *Document {
	d.put("", value)
	return d
}

// Entity writes one entity.
func (d *Document) Entity(e *Entity, shape *Shape) *Document {
	d.open(e.Class)
	d.put(`,"uri":`, e.uri(e.Key()))
	d.fields(",", e, shape)
	return d
}

// Entities writes those that were saved together.
func (d *Document) Entities(entities []*Entity, shape *Shape) *Document {
	d.open(shape.class)
	d.write(`,"__ENTITIES":[`)
	for i, e := range entities {
		d.write(separator(i))
		d.Entity(e, shape)
	}
	d.write("]}")
	return d
}

func separator(written int) string { return ","[:min(written, 1)] }

// Page writes part of a selection, with the count of all of it.
func (d *Document) Page(s Selection, skip, top int64, shape *Shape) *Document {
	d.open(s.Class)
	d.write(`,"__GlobalStamp":0`)
	d.pageMembers(s, skip, top, shape)
	return d
}

// pageMembers writes a page's counts and entities, and closes its object.
func (d *Document) pageMembers(s Selection, skip, top int64, shape *Shape) {
	count, err := s.Count(d.ctx)
	if d.err == nil {
		d.err = err
	}
	d.put(`,"__COUNT":`, count)
	d.put(`,"__FIRST":`, skip)
	d.write(`,"__ENTITIES":[`)
	page := s.Slice(skip, min(top, max(count, MaxBuffered)))
	sent := d.each(page.Entities(d.ctx), func(e *Entity) { d.fields("{", e, shape) })
	d.put(`],"__SENT":`, sent)
	d.write("}")
}

// each has write called for the entities until there is an error, with commas between. It returns their number.
func (d *Document) each(entities iter.Seq2[*Entity, error], write func(*Entity)) (sent int) {
	for e, err := range entities {
		if d.err == nil {
			d.err = err
		}
		if d.err != nil {
			break
		}
		d.write(separator(sent))
		write(e)
		sent++
	}
	return sent
}

func (c Class) uri(key any) string {
	return "/rest/" + url.PathEscape(c.name) + "(" + url.PathEscape(keyText(key)) + ")"
}

func (e *Entity) relationURI(r *relation) string {
	return e.uri(e.Key()) + "/" + url.PathEscape(r.name) + "?$expand=" + url.QueryEscape(r.name)
}

func keyText(key any) string {
	written, _ := text.encode(key)
	return fmt.Sprint(written)
}

type link struct {
	Deferred deferred `json:"__deferred"`
}

type deferred struct {
	URI string `json:"uri"`
	Key string `json:"__KEY,omitempty"`
}

// fields writes an entity's members and closes its object.
func (d *Document) fields(lead string, e *Entity, shape *Shape) {
	d.put(lead+`"__KEY":`, keyText(e.Key()))
	d.put(`,"__TIMESTAMP":`, d.now)
	d.put(`,"__STAMP":`, e.Stamp())
	for _, f := range shape.fields {
		d.put(",", f.name)
		d.write(":")
		switch r := f.relation; {
		case d.err != nil:
			return
		case r == nil:
			d.put("", e.value(f.attribute))
		case e.value(r.near) == nil:
			d.write("null")
		case f.shape != nil:
			d.expand(e, f)
		case r.many:
			d.put("", link{deferred{URI: e.relationURI(r)}})
		default:
			d.put("", link{deferred{e.to(r).uri(e.value(r.near)), keyText(e.value(r.near))}})
		}
	}
	d.write("}")
}

func (d *Document) expand(from *Entity, f field) {
	related, err := from.follow(f.relation)
	if err != nil {
		d.err = err
		return
	}
	if f.relation.many && f.expanded {
		d.put(`{"__ENTITYSET":`, from.relationURI(f.relation))
		d.pageMembers(related, 0, DefaultPage, f.shape)
		return
	}
	if f.relation.many {
		d.Page(related, 0, DefaultPage, f.shape)
		return
	}
	var e *Entity
	if e, d.err = related.First(d.ctx); e == nil {
		d.write("null")
	} else {
		d.fields("{", e, f.shape)
	}
}
