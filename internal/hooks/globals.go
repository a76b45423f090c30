package hooks

import (
	"html"

	"github.com/dop251/goja"
)

// globals is what hooks.js has besides the language. seatgate.d.ts declares the same.
var globals = members{
	"Session":  {members: sessionMembers},
	"Request":  {members: requestMembers},
	"console":  {members: consoleMembers},
	"Response": {members: responseMembers},
	"ds":       {get: func(r *run) any { return r.vm.NewDynamicObject(dataStore{r}) }},

	"httpRequest": {call: (*run).httpRequest, takes: signature{required("url", anyKind), optional("options", objectKind)}},
	"use":         {call: (*run).use, takes: signature{required("storage", anyKind), required("block", anyKind)}},
	"escapeHTML":  {call: escapeHTML, takes: signature{required("text", anyKind)}},

	"env":          {call: (*run).env, takes: signature{required("name", textKind)}},
	"generateUUID": {call: generateUUID, takes: signature{}},
	"btoa":         {call: (*run).btoa, takes: signature{required("text", textKind)}},
	"atob":         {call: (*run).atob, takes: signature{required("base64", textKind)}},

	"generateDigest": {call: (*run).generateDigest, takes: signature{required("text", textKind), required("algorithm", textKind)}},
	"generateHMAC": {
		call:  (*run).generateHMAC,
		takes: signature{required("text", textKind), required("key", textKind), required("algorithm", textKind)},
	},

	// A user and a password may be anything, since clients choose them: what is no text matches nothing.
	"generatePasswordHash": {call: (*run).generatePasswordHash, takes: signature{required("password", anyKind), optional("options", anyKind)}},
	"verifyPasswordHash":   {call: (*run).verifyPasswordHash, takes: signature{required("password", anyKind), required("hash", textKind)}},
	"validateDigest":       {call: (*run).validateDigest, takes: signature{required("user", anyKind), required("password", anyKind)}},
	"validateLDAP":         {call: (*run).validateLDAP, takes: signature{required("name", anyKind), required("password", anyKind)}},
	"validatePassword": {
		call:  (*run).validatePassword,
		takes: signature{required("user", anyKind), required("password", anyKind), optional("isDigest", booleanKind)},
	},
}

const globalName = "globalThis"

func escapeHTML(_ *run, c goja.FunctionCall) any { return html.EscapeString(text(c.Argument(0))) }

// defineGlobals lets the global object inherit them, so that one the hook never
// names costs nothing.
func (r *run) defineGlobals() {
	scope := &globalScope{object: object{run: r, name: globalName, members: globals}}
	rethrow(r.vm.GlobalObject().SetPrototype(r.vm.NewDynamicObject(scope)))
	if r.reachesJSON || r.hook == pageHook {
		r.builtinJSON()
	}
}
