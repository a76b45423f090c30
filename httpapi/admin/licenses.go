package admin

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
)

func (a api) licenses(ctx context.Context) (*Licenses, error) {
	if _, err := a.Cluster.Read(ctx); err != nil {
		return nil, err
	}
	summary := a.Cluster.Ledger().Summary()
	policy, reserved := summary.Policy, map[string]int{}
	for _, r := range policy.Reserves {
		reserved[r.Privilege] = r.Licenses
	}
	return &Licenses{
		Limit: policy.Limit, Used: summary.Used, Peak: summary.Peak, Reserved: reserved,
		PerUser: PerUser{Max: &policy.PerUser, WhenFull: new(policy.WhenFull())},
	}, nil
}

func (a api) getLicenses(c *gin.Context) (*Licenses, error) { return a.licenses(c.Request.Context()) }

func (a api) setLicenses(c *gin.Context) (*Licenses, error) {
	policy, err := readBody[Policy](c, a.Project.Settings.Limits.Body)
	if err != nil {
		return nil, err
	}
	set := &fsm.SetPolicy{Limit: policy.Limit, PerUser: policy.PerUser.Max, ClearReserves: policy.Reserved != nil && len(policy.Reserved) == 0}
	if slices.ContainsFunc([]*int{set.Limit, set.PerUser}, func(n *int) bool { return n != nil && *n < 0 }) {
		return nil, fail(http.StatusBadRequest, "limit and perUser.max cannot be negative")
	}
	if whenFull := policy.PerUser.WhenFull; whenFull != nil {
		if set.Evict = new(*whenFull == "evict"); !*set.Evict && *whenFull != "refuse" {
			return nil, fail(http.StatusBadRequest, `perUser.whenFull is "refuse" or "evict", not %q`, *whenFull)
		}
	}
	if set.Reserves, err = a.reserves(policy.Reserved); err != nil {
		return nil, err
	}
	tooMany := fmt.Sprintf("the reserved licenses would be more than the limit, or be for more than %d privileges", fsm.MaxReserves)
	if _, err := a.change(c, fsm.Command{SetPolicy: set}, refusals{fsm.Invalid: tooMany}); err != nil {
		return nil, err
	}
	return a.getLicenses(c)
}

func (a api) reserves(reserved map[string]int) (reserves []fsm.Reserve, err error) {
	for _, name := range slices.Sorted(maps.Keys(reserved)) {
		privilege, declared := a.Project.Roles.Privilege(name)
		switch n := reserved[name]; {
		case !declared && n != 0:
			return nil, fail(http.StatusBadRequest, "roles.json does not declare the privilege %q", name)
		case n < 0 || slices.ContainsFunc(reserves, func(r fsm.Reserve) bool { return strings.EqualFold(r.Privilege, privilege) }):
			return nil, fail(http.StatusBadRequest, "reserved must have %q once, with a number that is not negative", privilege)
		default:
			reserves = append(reserves, fsm.Reserve{Privilege: cmp.Or(privilege, name), Licenses: n})
		}
	}
	return reserves, nil
}
