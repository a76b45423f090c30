package admin

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

func (a api) licenses(ctx context.Context) (*client.Licenses, error) {
	if _, err := a.cluster.Read(ctx); err != nil {
		return nil, err
	}
	summary := a.cluster.Ledger().Summary()
	policy := summary.Policy
	reserved := map[string]int{}
	for _, r := range policy.Reserves {
		reserved[r.Privilege] = r.Licenses
	}
	return &client.Licenses{
		Limit: policy.Limit, Used: summary.Used, Peak: summary.Peak, Reserved: reserved,
		PerUser: client.PerUser{Max: &policy.PerUser, WhenFull: new(policy.WhenFull())},
	}, nil
}

func (a api) getLicenses(c *gin.Context) (*client.Licenses, error) {
	return a.licenses(c.Request.Context())
}

func (a api) setLicenses(c *gin.Context) (*client.Licenses, error) {
	policy, err := readBody[client.Policy](c, a.project.Settings.Limits.Body)
	if err != nil {
		return nil, err
	}
	set, err := a.policyCommand(policy)
	if err != nil {
		return nil, err
	}
	tooMany := fmt.Sprintf("the reserved licenses would be more than the limit, or be for more than %d privileges", fsm.MaxReserves)
	if _, err := a.change(c, fsm.Command{SetPolicy: set}, refusals{fsm.Invalid: tooMany}); err != nil {
		return nil, err
	}
	return a.getLicenses(c)
}

// policyCommand validates a change to the policy.
func (a api) policyCommand(policy client.Policy) (*fsm.SetPolicy, error) {
	if isNegative(policy.Limit) || isNegative(policy.PerUser.Max) {
		return nil, fail(http.StatusBadRequest, "limit and perUser.max cannot be negative")
	}
	set := &fsm.SetPolicy{Limit: policy.Limit, PerUser: policy.PerUser.Max}
	if whenFull := policy.PerUser.WhenFull; whenFull != nil {
		if *whenFull != "refuse" && *whenFull != "evict" {
			return nil, fail(http.StatusBadRequest, `perUser.whenFull is "refuse" or "evict", not %q`, *whenFull)
		}
		set.Evict = new(*whenFull == "evict")
	}
	reserves, err := a.reserves(policy.Reserved)
	if err != nil {
		return nil, err
	}
	set.Reserves = reserves
	set.ClearReserves = policy.Reserved != nil && len(policy.Reserved) == 0
	return set, nil
}

func isNegative(n *int) bool { return n != nil && *n < 0 }

// reserves spells each privilege as roles.json does.
func (a api) reserves(reserved map[string]int) ([]fsm.Reserve, error) {
	var reserves []fsm.Reserve
	for _, name := range slices.Sorted(maps.Keys(reserved)) {
		licenses := reserved[name]
		privilege, declared := a.project.Roles.Privilege(name)
		// A zero removes a reserve, which must still work once its privilege is gone from roles.json.
		if !declared && licenses != 0 {
			return nil, fail(http.StatusBadRequest, "roles.json does not declare the privilege %q", name)
		}
		repeated := slices.ContainsFunc(reserves, func(r fsm.Reserve) bool { return strings.EqualFold(r.Privilege, privilege) })
		if licenses < 0 || repeated {
			return nil, fail(http.StatusBadRequest, "reserved must have %q once, with a number that is not negative", privilege)
		}
		if privilege == "" {
			privilege = name
		}
		reserves = append(reserves, fsm.Reserve{Privilege: privilege, Licenses: licenses})
	}
	return reserves, nil
}
