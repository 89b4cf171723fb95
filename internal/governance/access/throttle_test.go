package access_test

import (
	"fmt"
	"slices"
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestParallelGuessesCannotOutrunTheThrottle(t *testing.T) {
	t.Parallel()
	w := Blank(t)
	guess := func() error { return access.NewAttempt("ana", "192.0.2.1").Begin(w.DB) }
	failures := Together(slices.Repeat([]func() error{guess}, access.FailuresPerAccount+3)...)
	Equal(t, "guesses refused", len(failures), 3)
	for _, err := range failures {
		Equal(t, "the wait", Refused(t, err, fault.Throttled, "for this account", "15 min").Parameters["retryAfterSeconds"], "900")
	}
}

func TestAnAddressIsThrottledAcrossAccounts(t *testing.T) {
	t.Parallel()
	w := Blank(t)
	for i := range access.FailuresPerAddress {
		right := access.NewAttempt("own account", "2001:db8::1")
		OK(t, right.Begin(w.DB))
		OK(t, right.Succeed(w.DB))
		OK(t, access.NewAttempt(fmt.Sprint("user", i), fmt.Sprintf("2001:db8::%x", i)).Begin(w.DB))
	}
	Refused(t, access.NewAttempt("another", "2001:db8::ffff").Begin(w.DB), fault.Throttled, "from your address")
	OK(t, access.NewAttempt("another", "2001:db8:0:1::1").Begin(w.DB))
	w.Advance(access.ThrottleWindow)
	OK(t, access.NewAttempt("another", "2001:db8::ffff").Begin(w.DB))
}

func TestIPv4AddressesInIPv6FormAreCountedApart(t *testing.T) {
	t.Parallel()
	w := Blank(t)
	for i := range access.FailuresPerAddress {
		OK(t, access.NewAttempt(fmt.Sprint("user", i), "::ffff:192.0.2.1").Begin(w.DB))
	}
	OK(t, access.NewAttempt("another", "::ffff:192.0.2.2").Begin(w.DB))
	Refused(t, access.NewAttempt("another", "192.0.2.1").Begin(w.DB), fault.Throttled)
}
