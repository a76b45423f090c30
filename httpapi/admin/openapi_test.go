package admin

import (
	"bytes"
	"cmp"
	"maps"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/goccy/go-yaml"

	"github.com/seatgate/seatgate/client"
)

type description struct {
	Paths      map[string]map[string]any
	Components struct {
		Schemas map[string]struct {
			Properties map[string]struct{ Type string }
		}
	}
}

func describe(t *testing.T) (d description) {
	text, err := files.ReadFile("openapi.yaml")
	if err == nil {
		err = yaml.Unmarshal(text, &d)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, reference := range regexp.MustCompile(`"#/([\w/]+)"`).FindAllSubmatch(text, -1) {
		path, _ := yaml.PathString("$." + strings.ReplaceAll(string(reference[1]), "/", "."))
		if node, err := path.ReadNode(bytes.NewReader(text)); node == nil {
			t.Errorf("%s leads nowhere: %v", reference[0], err)
		}
	}
	return d
}

func TestOpenAPIHasTheRealRoutes(t *testing.T) {
	var described, served []string
	for path, operations := range describe(t).Paths {
		for method := range operations {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	for _, route := range New(Config{Metrics: http.NotFoundHandler(), Ready: http.NotFoundHandler()}).(*gin.Engine).Routes() {
		if !strings.Contains(route.Handler, "serveConsole") {
			served = append(served, route.Method+" "+regexp.MustCompile(`[:*](\w+)`).ReplaceAllString(route.Path, "{$1}"))
		}
	}
	slices.Sort(described)
	slices.Sort(served)
	if !slices.Equal(described, served) {
		t.Errorf("described %q\nserved %q", described, served)
	}
}

func TestOpenAPIHasTheRealMembers(t *testing.T) {
	schemas := describe(t).Components.Schemas
	jsonTypes := map[reflect.Kind]string{reflect.String: "string", reflect.Bool: "boolean", reflect.Int: "integer", reflect.Uint64: "integer", reflect.Slice: "array", reflect.Map: "object"}
	for _, value := range []any{
		client.Done{}, client.Error{}, client.Status{}, client.Member{}, client.Holdback{}, client.Replica{}, client.Licenses{}, client.Policy{}, client.PerUser{}, client.Events{}, client.Event{}, client.Usage{}, client.Hour{},
		client.Sessions{}, client.Session{}, client.Users{}, client.User{}, client.UserChange{}, client.Import{}, client.ImportedUser{}, client.Digest{}, client.Reload{}, client.NodeReload{},
		client.Pools{}, client.Pool{}, client.PoolChange{}, client.LeasePage{}, client.LeaseInfo{}, client.Keys{}, client.Key{}, client.KeyRequest{}, client.KeySecret{},
		client.PoolUsage{}, client.PoolHour{}, client.MissingPool{}, client.Caller{}, client.Project{},
	} {
		kind := reflect.TypeOf(value)
		name := kind.Name()
		properties := schemas[name].Properties
		for _, field := range reflect.VisibleFields(kind) {
			if member, _, _ := strings.Cut(field.Tag.Get("json"), ","); member != "" && member != "-" {
				if property, ok := properties[member]; !ok || property.Type != cmp.Or(jsonTypes[field.Type.Kind()], property.Type) {
					t.Errorf("%s.%s is missing, or is not a %s", name, member, field.Type)
				}
				delete(properties, member)
			}
		}
		delete(schemas, name)
		if len(properties) > 0 {
			t.Errorf("%s does not have %v", name, slices.Sorted(maps.Keys(properties)))
		}
	}
	if len(schemas) > 0 {
		t.Errorf("no type is checked against %v", slices.Sorted(maps.Keys(schemas)))
	}
}
