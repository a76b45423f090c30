package hooks

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"log/slog"
	"net/url"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/password"
)

type method func(*run, goja.FunctionCall) any

var functions = map[string]method{
	"use": (*run).use,
	"generatePasswordHash": func(r *run, c goja.FunctionCall) any {
		cost := c.Argument(1)
		if options, ok := cost.(*goja.Object); ok {
			if cost = options.Get("cost"); cost == nil {
				cost = goja.Undefined()
			}
		}
		hash, err := r.options.Hasher.Generate(r.ctx, text(c.Argument(0)), int(cost.ToInteger()))
		r.check(err)
		return hash
	},
	"verifyPasswordHash": func(r *run, c goja.FunctionCall) any {
		ok, err := r.options.Hasher.Verify(r.ctx, text(c.Argument(0)), text(c.Argument(1)))
		r.check(err)
		return ok
	},
	"validatePassword": func(r *run, c goja.FunctionCall) any {
		ok, err := r.session().ValidatePassword(r.ctx, text(c.Argument(0)), text(c.Argument(1)), c.Argument(2).ToBoolean())
		r.check(err)
		return ok
	},
	"generateDigest": (*run).generateDigest,
}

func (r *run) bind(m method) goja.Value {
	return r.vm.ToValue(func(c goja.FunctionCall) goja.Value { return r.vm.ToValue(m(r, c)) })
}

func (r *run) defineGlobals() {
	for name, function := range functions {
		r.check(r.vm.Set(name, r.bind(function)))
	}
	r.check(r.vm.Set("Session", r.newObject("Session", sessionMembers)))
	r.check(r.vm.Set("Request", r.newObject("Request", requestMembers)))
	r.check(r.vm.Set("console", r.newObject("console", consoleMembers)))
}

func (r *run) generateDigest(c goja.FunctionCall) any {
	data := []byte(text(c.Argument(0)))
	switch strings.ToUpper(text(c.Argument(1))) {
	case "4D":
		return password.Digest4D(string(data))
	case "MD5":
		return fmt.Sprintf("%x", md5.Sum(data))
	case "SHA1":
		return fmt.Sprintf("%x", sha1.Sum(data))
	case "SHA256":
		return fmt.Sprintf("%x", sha256.Sum256(data))
	case "SHA512":
		return fmt.Sprintf("%x", sha512.Sum512(data))
	}
	panic(r.vm.NewTypeError(`generateDigest takes "4D", "MD5", "SHA1", "SHA256" or "SHA512"`))
}

var requestMembers = members{
	"method":  {get: func(r *run) any { return r.Request.Method }},
	"url":     {get: func(r *run) any { return r.Request.URL }},
	"body":    {get: func(r *run) any { return string(r.Request.Body) }},
	"secure":  {get: func(r *run) any { return r.Request.Secure }},
	"headers": {get: func(r *run) any { return r.dictionary(r.Request.Header, strings.ToLower) }},
	"variables": {get: func(r *run) any {
		_, query, _ := strings.Cut(r.Request.URL, "?")
		variables, _ := url.ParseQuery(query) // the pairs that are well formed
		return r.dictionary(variables, func(name string) string { return name })
	}},
}

// dictionary has no prototype, so that a client's names cannot meet inherited ones.
func (r *run) dictionary(entries map[string][]string, spell func(string) string) *goja.Object {
	object := r.vm.CreateObject(nil)
	for name, values := range entries {
		r.check(object.Set(spell(name), strings.Join(values, ", ")))
	}
	return object
}

var consoleMembers = members{
	"log": logAt(slog.LevelInfo), "info": logAt(slog.LevelInfo), "warn": logAt(slog.LevelWarn), "error": logAt(slog.LevelError),
}

func logAt(level slog.Level) member {
	return member{call: func(r *run, c goja.FunctionCall) any {
		words := make([]string, len(c.Arguments))
		for i, arg := range c.Arguments {
			words[i] = r.describe(arg)
		}
		r.options.Logger.Log(r.ctx, level, "console", "text", strings.Join(words, " "))
		return goja.Undefined()
	}}
}

// describe prefers JSON, which also suits objects that have no toString.
func (r *run) describe(value goja.Value) (description string) {
	if object, ok := value.(*goja.Object); ok && (object.ClassName() == "Object" || object.ClassName() == "Array") {
		if r.vm.Try(func() { description = r.stringify(value) }) == nil {
			return description
		}
	}
	return value.String()
}
