package project

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	settingsFile = "seatgate.toml"
	maxDuration  = 10 * 365 * 24 * time.Hour
)

// document is seatgate.toml as typed. Nil stands for a setting left out.
type document struct {
	Name           *string  `toml:"name"`
	TrustedProxies []string `toml:"trusted_proxies"`
	Session        struct {
		IdleTimeout    *string `toml:"idle_timeout"`
		MinIdleTimeout *string `toml:"min_idle_timeout"`
		MaxLifetime    *string `toml:"max_lifetime"`
		UnusedTimeout  *string `toml:"unused_timeout"`
		RotateCookie   *bool   `toml:"rotate_cookie"`
	} `toml:"session"`
	CORS struct {
		Origins []string `toml:"origins"`
	} `toml:"cors"`
	Limits struct {
		Body         any     `toml:"body"`
		HookTimeout  *string `toml:"hook_timeout"`
		Storage      any     `toml:"storage"`
		FailedLogins *int    `toml:"failed_logins_per_minute"`
	} `toml:"limits"`
}

var (
	cookieSafe = regexp.MustCompile(`^[A-Za-z0-9._-]+$`)
	// defaultPort is left out of the Origin that a browser sends.
	defaultPort = regexp.MustCompile(`^(?:(http://.+):80|(https://.+):443)$`)
	sizeFormat  = regexp.MustCompile(`(?i)^(\d{1,10}) ?(B|KB|MB|KiB|MiB)?$`)
	sizeUnits   = map[string]int64{"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "kib": 1 << 10, "mib": 1 << 20}
)

// checker validates values and keeps the first failure.
type checker struct {
	text string
	err  error
}

func (c *checker) problem(key, cause string) textfile.Problem {
	p := textfile.Problem{File: settingsFile, Cause: key + ": " + cause}
	if at := regexp.MustCompile(`(?im)^[^#\n]*\b` + key + `["']?\s*=`).FindStringIndex(c.text); at != nil {
		p.Line = textfile.LineAt(c.text, at[0])
	}
	return p
}

func (c *checker) require(ok bool, key, format string, args ...any) {
	if !ok && c.err == nil {
		c.err = c.problem(key, fmt.Sprintf(format, args...))
	}
}

func (c *checker) duration(key string, given *string, into *time.Duration, least time.Duration) {
	if given == nil {
		return
	}
	d, err := time.ParseDuration(strings.TrimSpace(*given))
	c.require(err == nil, key, `%q is not a duration such as "90s", "60m" or "8h"`, *given)
	c.require(d >= least && d <= maxDuration, key, "must be from %s to ten years", least)
	*into = d
}

func (c *checker) size(key string, given any, fallback, most int64) int64 {
	if given == nil {
		return fallback
	}
	parts := sizeFormat.FindStringSubmatch(strings.TrimSpace(fmt.Sprint(given)))
	c.require(parts != nil, key, `%v is not a size such as 4096, "64KiB" or "2MB"`, given)
	if parts == nil {
		return fallback
	}
	n, _ := strconv.ParseInt(parts[1], 10, 64) // the pattern admits only digits
	n *= sizeUnits[strings.ToLower(parts[2])]
	c.require(n >= 2 && n <= most, key, "must be from 2 to %d bytes", most)
	return n
}

func decode(text string) (doc document, err error) {
	err = toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&doc)
	var unknown *toml.StrictMissingError
	var broken *toml.DecodeError
	switch {
	case errors.As(err, &unknown):
		line, _ := unknown.Errors[0].Position()
		err = textfile.Problem{File: settingsFile, Line: line, Cause: "unknown setting " + strings.Join(unknown.Errors[0].Key(), ".")}
	case errors.As(err, &broken):
		line, _ := broken.Position()
		err = textfile.Problem{File: settingsFile, Line: line, Cause: strings.TrimPrefix(broken.Error(), "toml: ")}
	case err != nil:
		err = textfile.Problem{File: settingsFile, Cause: err.Error()}
	}
	return doc, err
}

func parseSettings(text string) (s Settings, warnings []textfile.Problem, err error) {
	doc, err := decode(text)
	if err != nil {
		return s, nil, err
	}
	s, c := defaultSettings(), checker{text: text}
	if doc.Name != nil {
		s.Name = *doc.Name
		c.require(cookieSafe.MatchString(s.Name), "name", "it is part of the cookie's name, so it may hold only letters, digits, dots, hyphens and underscores")
	}
	for _, proxy := range doc.TrustedProxies {
		prefix, err := netip.ParsePrefix(proxy)
		if address, notAddress := netip.ParseAddr(proxy); notAddress == nil {
			prefix, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		c.require(err == nil, "trusted_proxies", "%q is neither an IP address nor a range such as 192.0.2.0/24", proxy)
		s.TrustedProxies = append(s.TrustedProxies, prefix)
	}
	for _, origin := range doc.CORS.Origins {
		origin = defaultPort.ReplaceAllString(strings.ToLower(strings.TrimSuffix(origin, "/")), "$1$2")
		u, err := url.Parse(origin)
		c.require(err == nil && u.Host != "" && origin == u.Scheme+"://"+u.Host, "origins", "%q is not an origin such as https://app.example", origin)
		s.Origins = append(s.Origins, origin)
	}

	c.duration("idle_timeout", doc.Session.IdleTimeout, &s.Session.IdleTimeout, time.Second)
	s.Session.MinIdleTimeout = min(s.Session.MinIdleTimeout, s.Session.IdleTimeout)
	c.duration("min_idle_timeout", doc.Session.MinIdleTimeout, &s.Session.MinIdleTimeout, time.Second)
	c.require(s.Session.MinIdleTimeout <= s.Session.IdleTimeout, "min_idle_timeout", "it is above idle_timeout")
	c.duration("max_lifetime", doc.Session.MaxLifetime, &s.Session.MaxLifetime, 0)
	c.duration("unused_timeout", doc.Session.UnusedTimeout, &s.Session.UnusedTimeout, 0)
	if rotate := doc.Session.RotateCookie; rotate != nil && !*rotate {
		s.Session.RotateCookie = false
		warnings = append(warnings, c.problem("rotate_cookie", "false allows session fixation: whoever plants a guest cookie shares the login that follows"))
	}

	s.Limits.Body = c.size("body", doc.Limits.Body, s.Limits.Body, 1<<30)
	// Storage travels in log entries, which must stay small.
	s.Limits.Storage = int(c.size("storage", doc.Limits.Storage, int64(s.Limits.Storage), 512<<10))
	c.duration("hook_timeout", doc.Limits.HookTimeout, &s.Limits.HookTimeout, time.Millisecond)
	if n := doc.Limits.FailedLogins; n != nil {
		c.require(*n >= 0, "failed_logins_per_minute", "cannot be negative; 0 switches it off")
		s.Limits.FailedLoginsPerMinute = *n
	}
	return s, warnings, c.err
}
