package account_test

import (
	"testing"

	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestEmailDomainsCompareByIDNA(t *testing.T) {
	w := New(t)
	ana, bo := w.User("ana", w.Hospital), w.User("bo", w.Hospital)
	set := func(user User, email string) error {
		return w.Directory.SetEmail(w.Ctx, w.Admin.Actor(), user.ID, email)
	}
	OK(t, set(ana, "ward@straße.de"))
	Refused(t, set(bo, "Ward@XN--STRAE-OQA.de"), fault.Conflict, "Another user")
	OK(t, set(bo, "ward@strasse.de"))
}
