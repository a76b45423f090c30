package hooks

import (
	"html"

	"github.com/dop251/goja"
)

// globals is what hooks.js has besides the language. seatgate.d.ts declares the same.
var globals = members{
	"Session":              {members: sessionMembers},
	"Request":              {members: requestMembers},
	"console":              {members: consoleMembers},
	"Response":             {members: responseMembers},
	"ds":                   {get: func(r *run) any { return r.vm.NewDynamicObject(dataStore{r}) }},
	"httpRequest":          {call: (*run).httpRequest},
	"validateDigest":       {call: (*run).validateDigest},
	"generateHMAC":         {call: (*run).generateHMAC},
	"escapeHTML":           {call: func(_ *run, c goja.FunctionCall) any { return html.EscapeString(text(c.Argument(0))) }},
	"use":                  {call: (*run).use},
	"generatePasswordHash": {call: (*run).generatePasswordHash},
	"verifyPasswordHash":   {call: (*run).verifyPasswordHash},
	"validatePassword":     {call: (*run).validatePassword},
	"generateDigest":       {call: (*run).generateDigest},
}

// defineGlobals lets the global object inherit them, so that one the hook never
// names costs nothing.
func (r *run) defineGlobals() {
	rethrow(r.vm.GlobalObject().SetPrototype(r.newObject("globalThis", globals)))
	if r.reachesJSON || r.hook == pageHook {
		r.builtinJSON()
	}
}
