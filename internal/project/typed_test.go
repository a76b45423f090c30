package project

import "testing"

func TestANumberMayBeInQuotes(t *testing.T) {
	limits := files{settingsFile: "limits.failed_logins_per_minute = '50'"}.load(t).Settings.Limits
	if limits.FailedLoginsPerMinute != 50 {
		t.Errorf("got %d, want 50", limits.FailedLoginsPerMinute)
	}
	files{settingsFile: "limits.failed_logins_per_minute = '1,000'"}.wantRefusal(t, `seatgate.toml:1: limits.failed_logins_per_minute: "1,000" is not a whole number`)
}
