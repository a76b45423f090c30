package rest

import (
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

// serverInfo has 4D's keys. Seatgate has no cache or progress to report.
type serverInfo struct {
	CacheSize      int            `json:"cacheSize"`
	UsedCache      int            `json:"usedCache"`
	EntitySetCount int            `json:"entitySetCount"`
	EntitySets     []setInfo      `json:"entitySet"`
	Progress       [0]struct{}    `json:"ProgressInfo"`
	Sessions       [1]sessionInfo `json:"sessionInfo"`
	privilegeList
}

type sessionInfo struct {
	ID       string `json:"sessionID"`
	UserName string `json:"userName"`
	// LifeTime is in seconds.
	LifeTime   int64     `json:"lifeTime"`
	Expiration time.Time `json:"expiration"`
}

// setInfo names the dataclass twice, since 4D's manual and its clients differ on the key.
type setInfo struct {
	ID        string    `json:"id"`
	DataClass string    `json:"dataClass"`
	TableName string    `json:"tableName"`
	Size      int       `json:"selectionSize"`
	Sorted    bool      `json:"sorted"`
	Refreshed time.Time `json:"refreshed"`
	Expires   time.Time `json:"expires"`
}

func listSets(x *exchange.Exchange) []setInfo {
	list := []setInfo{}
	for _, set := range x.Session.Sets() {
		list = append(list, setInfo{
			ID: set.ID.String(), DataClass: set.Class, TableName: set.Class, Size: set.Count, Sorted: set.Sorted,
			Refreshed: set.Refreshed.UTC().Truncate(time.Second), Expires: set.Expires.UTC().Truncate(time.Second),
		})
	}
	return list
}

type privilegeList struct {
	Privileges []privilege `json:"privileges"`
}

type privilege struct {
	Name string `json:"privilege"`
}

func listPrivileges(x *exchange.Exchange) privilegeList {
	list := privilegeList{[]privilege{}}
	for _, name := range x.Session.Privileges() {
		list.Privileges = append(list.Privileges, privilege{name})
	}
	return list
}

func privileges(x *exchange.Exchange) (any, error) { return listPrivileges(x), nil }

func info(x *exchange.Exchange) (any, error) {
	s := x.Session
	own := sessionInfo{s.ID(), s.User(), int64(s.IdleTimeout().Seconds()), s.ExpiresAt().UTC().Truncate(time.Second)}
	sets := listSets(x)
	return serverInfo{EntitySetCount: len(sets), EntitySets: sets, Sessions: [1]sessionInfo{own}, privilegeList: listPrivileges(x)}, nil
}
