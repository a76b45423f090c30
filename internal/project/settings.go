package project

import (
	"net/netip"
	"time"
)

// Settings is seatgate.toml.
type Settings struct {
	Name           string
	TrustedProxies []netip.Prefix
	Session        SessionSettings
	// Origins are the other sites whose pages may change state.
	Origins []string
	Limits  Limits
}

// SessionSettings is the [session] table. A zero MaxLifetime or UnusedTimeout is off.
type SessionSettings struct {
	IdleTimeout, MinIdleTimeout, MaxLifetime, UnusedTimeout time.Duration
	RotateCookie                                            bool
}

// Limits is the [limits] table. Sizes are in bytes.
type Limits struct {
	Body                  int64
	HookTimeout           time.Duration
	Storage               int
	FailedLoginsPerMinute int
}

func defaultSettings() Settings {
	return Settings{
		Name:    "seatgate",
		Session: SessionSettings{IdleTimeout: time.Hour, MinIdleTimeout: time.Hour, RotateCookie: true},
		Limits:  Limits{Body: 2_000_000, HookTimeout: 5 * time.Second, Storage: 64 << 10, FailedLoginsPerMinute: 20},
	}
}
