package signon_test

import (
	"testing"

	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestAStaleProviderIsNotSaved(t *testing.T) {
	s := newSite(t)
	s.provider.Version = 1
	OK(t, s.save())
	Refused(t, s.save(), fault.Conflict, "after your edit began")
	s.provider.Version = 0
	OK(t, s.save())
}

func TestAClaimWithNoSourceIsExplained(t *testing.T) {
	s := newSite(t)
	for _, source := range []string{"src1", ""} {
		Refused(t, s.trySignIn(claims{"sub": "1", "_claim_names": claims{"groups": source}}), fault.Denied,
			"not where it is (_claim_sources)")
	}
}
