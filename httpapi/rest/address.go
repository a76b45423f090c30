package rest

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

// address is what follows the dataclass in the path of a data request:
//
//	/rest/Class                 /rest/Class/member
//	/rest/Class(key)            /rest/Class(key)/member         also with [key]
//	/rest/Class:attr(value)     /rest/Class:attr(value)/member
//	/rest/Class/$entityset/ID   /rest/Class/member/$entityset/ID   /rest/Class/$entityset/ID/member
type address struct {
	// hasKey is set if the address names one entity. key is then its primary key, or
	// its value for the attribute that lookup names.
	hasKey bool
	key    string
	lookup string

	// member is a list of attributes, a relation or a function. Only the dataclass can tell which.
	member string

	// hasSet is set if the address has a $entityset segment. The ID after it may be empty.
	hasSet bool
	set    string
}

// addressForm lets a key hold any character, so the segments after it cannot hold brackets.
var addressForm = regexp.MustCompile(`(?s)^(\(.*\)|\[.*\]|:[^/()]+\(.*\))?((?:/[^/()\[\]]*)*)$`)

// splitResource cuts "Customers(1)/orders" after the dataclass's name.
func splitResource(resource string) (name, rest string) {
	if i := strings.IndexAny(resource, "/([:"); i >= 0 {
		return resource[:i], resource[i:]
	}
	return resource, ""
}

func readAddress(path string) (address, error) {
	_, rest := splitResource(strings.TrimPrefix(path, "/rest/"))
	parts := addressForm.FindStringSubmatch(strings.TrimSuffix(rest, "/"))
	if parts == nil {
		return address{}, malformedAddress(rest)
	}
	a := entityAddress(parts[1])
	segments := strings.Split(parts[2], "/")[1:]
	if i := slices.Index(segments, "$entityset"); i >= 0 && !a.hasKey {
		end := min(i+2, len(segments))
		a.hasSet = true
		a.set = strings.Join(segments[i+1:end], "")
		segments = slices.Delete(segments, i, end)
	}
	if len(segments) == 0 {
		return a, nil
	}
	a.member = segments[0]
	if len(segments) > 1 || a.member == "" || a.member == "$entityset" {
		return address{}, malformedAddress(rest)
	}
	return a, nil
}

// entityAddress reads "(key)", "[key]", ":attr(value)" or nothing.
func entityAddress(written string) address {
	if written == "" {
		return address{}
	}
	inner := written[1 : len(written)-1]
	if written[0] != ':' {
		return address{hasKey: true, key: inner}
	}
	attribute, value, _ := strings.Cut(inner, "(")
	return address{hasKey: true, key: unquoted(value), lookup: attribute}
}

func malformedAddress(rest string) error {
	return exchange.Malformed(fmt.Sprintf("URL is not well formed: expected (key), :attribute(value) or /$entityset/ID, and one /member, after the dataclass, not %.60q", rest))
}
