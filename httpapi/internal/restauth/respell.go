package restauth

import (
	"context"
	"encoding/json"
	"slices"
)

// respell gives a hook that uses the directory a name as the directory spells it.
// The hook's own rules about a name then hold however that name was typed.
func (a *Authenticator) respell(ctx context.Context, typed string) (string, error) {
	if typed == "" || !a.Hooks.UsesDirectory() {
		return typed, nil
	}
	return a.Directory.StoredName(ctx, typed)
}

// respellArguments does that to the name in authentify's first argument.
func (a *Authenticator) respellArguments(ctx context.Context, args []json.RawMessage) ([]json.RawMessage, error) {
	if len(args) == 0 || !a.Hooks.UsesDirectory() {
		return args, nil
	}
	typed, members := nameIn(args[0])
	stored, err := a.respell(ctx, typed)
	if err != nil || stored == typed {
		return args, err
	}
	first, err := json.Marshal(stored)
	if err == nil && members != nil {
		members["name"] = first
		first, err = json.Marshal(members)
	}
	return slices.Concat([]json.RawMessage{first}, args[1:]), err
}

// nameIn reads a text, or an object with a name, whose members it then returns too.
// The name is empty for any other argument.
func nameIn(argument json.RawMessage) (name string, members map[string]json.RawMessage) {
	if err := json.Unmarshal(argument, &members); err == nil {
		argument = members["name"]
	}
	if err := json.Unmarshal(argument, &name); err != nil {
		return "", nil
	}
	return name, members
}
