package hooks

import (
	"log/slog"
	"strings"

	"github.com/dop251/goja"
)

var consoleMembers = members{
	"debug": logAt(slog.LevelDebug),
	"log":   logAt(slog.LevelInfo),
	"info":  logAt(slog.LevelInfo),
	"warn":  logAt(slog.LevelWarn),
	"error": logAt(slog.LevelError),
}

func logAt(level slog.Level) member {
	return member{call: func(r *run, c goja.FunctionCall) any {
		words := make([]string, len(c.Arguments))
		var length int64
		for i, arg := range c.Arguments {
			words[i] = r.describe(arg)
			length += int64(len(words[i]))
			r.reserveText(length)
		}
		r.options.Logger.Log(r.ctx, level, "console", "text", strings.Join(words, " "))
		return goja.Undefined()
	}}
}

// describe prefers JSON, which also suits objects that have no toString.
func (r *run) describe(value goja.Value) (description string) {
	_, isObject := value.(*goja.Object)
	if !isObject || r.vm.Try(func() { description = r.stringify(value) }) != nil {
		description = value.String()
	}
	return withoutMatchedText(description)
}
