package hooks

import "github.com/dop251/goja"

// A probe is a hidden global through which instrumented code reports to the meter.
// The colon keeps hooks.js from naming one.
const (
	stepProbe      = "seatgate:step"
	resultProbe    = "seatgate:result"
	exponentProbe  = "seatgate:exponent"
	nameProbe      = "seatgate:name"
	itemsProbe     = "seatgate:items"
	keysProbe      = "seatgate:keys"
	argumentsProbe = "seatgate:arguments"
	// restProbe is no global but a getter of texts, which a pattern reads before its ...rest.
	restProbe = "seatgate:rest"
)

// valueProbes each look at one value, and pass it on.
var valueProbes = map[string]func(*run, goja.Value){
	resultProbe:    (*run).checkResult,
	exponentProbe:  (*run).checkExponent,
	nameProbe:      (*run).boundProperty,
	itemsProbe:     (*run).reserveItems,
	keysProbe:      (*run).reserveKeys,
	argumentsProbe: (*run).checkArguments,
}

// globalScope adds the probes to the globals, without listing them.
type globalScope struct {
	object
	probes map[string]goja.Value
	steps  int
}

func (s *globalScope) Has(name string) bool {
	return name == stepProbe || valueProbes[name] != nil || s.object.Has(name)
}

func (s *globalScope) Get(name string) goja.Value {
	if name == stepProbe { // reading it is enough, which spares every call a function
		s.steps++
		if s.steps == 2 { // the first is the hook's own start
			s.run.boundJoin()
		}
		s.run.step()
		return goja.Undefined()
	}
	if probe := s.probes[name]; probe != nil {
		return probe
	}
	look := valueProbes[name]
	if look == nil {
		return s.object.Get(name)
	}
	if s.probes == nil {
		s.probes = map[string]goja.Value{}
	}
	s.probes[name] = s.run.vm.ToValue(func(c goja.FunctionCall) goja.Value {
		value := c.Argument(0)
		look(s.run, value)
		return value
	})
	return s.probes[name]
}
