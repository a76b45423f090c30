package hooks

// globals is what hooks.js has besides the language. seatgate.d.ts declares the same.
var globals = members{
	"Session":              {members: sessionMembers},
	"Request":              {members: requestMembers},
	"console":              {members: consoleMembers},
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
	r.adoptJSON()
}
