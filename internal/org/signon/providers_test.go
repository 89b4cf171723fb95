package signon_test

import (
	"testing"

	"github.com/google/uuid"

	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/oidctest"
	"ambit/models"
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

func TestTheLastAdministratorsProviderStaysOn(t *testing.T) {
	s := newSite(t)
	s.connectAna(claims{"sub": "ana"})
	s.Appoint(s.Ana, models.PlatformAdministrator, uuid.Nil)
	resign := func() error {
		return s.Directory.SetAppointment(s.Ctx, s.Admin.Actor(),
			models.Appointment{PrincipalID: s.Admin.ID, Office: models.PlatformAdministrator}, false)
	}
	s.provider.Enabled = false
	OK(t, s.save())
	Refused(t, resign(), fault.Conflict, "who can sign in")
	s.provider.Enabled = true
	OK(t, s.save())
	OK(t, resign())

	off, moved := s.provider, s.provider
	off.Enabled, moved.Issuer = false, oidctest.Start(t).Issuer()
	Refused(t, Second(s.SignOn.Save(s.Ctx, s.Ana.Actor(), off)), fault.Conflict, "who can sign in")
	Refused(t, Second(s.SignOn.Save(s.Ctx, s.Ana.Actor(), moved)), fault.Conflict, "who can sign in")
}
