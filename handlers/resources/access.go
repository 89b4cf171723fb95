package resources

import (
	"errors"

	"github.com/a-h/templ"

	"ambit/handlers/page"
	"ambit/internal/explain"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/views/link"
	view "ambit/views/resources"
	"ambit/views/ui"
)

// CheckAccess answers with the Check access panel. When a whole page is wanted, show draws the resource beside it.
func CheckAccess(show func(*page.Request) error) func(*page.Request) error {
	return func(r *page.Request) error {
		s, err := Subject(r)
		if err != nil {
			return err
		}
		panel, err := accessPanel(r, s)
		if err != nil {
			return err
		}
		if r.Partial() {
			return r.Render(panel)
		}
		r.Request = r.WithContext(ui.WithPanel(r.Context(), panel))
		return RefuseInTab(r, s, view.MainTab, show(r))
	}
}

func accessPanel(r *page.Request, s view.Subject) (templ.Component, error) {
	report, err := r.Explain.Check(r.Context(), r.Actor, s.RID(), r.Query.Get(view.UserParameter))
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Name == explain.NoSuchUser {
		return view.AccessOfNobody(s, fault.Text(refusal)), nil
	}
	return view.AccessPanel(s, report), err
}

// GrantMissingRole grants a role that the panel offered, on its resource or on something that this uses,
// and checks the user again.
func GrantMissingRole(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	on, err := resource.ParseRID("on", r.Field("on"))
	if err != nil {
		return err
	}
	user, err := r.Chosen(view.UserParameter, "a user")
	if err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	role := r.Field("role")
	if err := r.Projects.SetGrant(r.Context(), r.Actor, on, role, user, true, submission.Answers...); err != nil {
		return r.Ask(err, link.Access(rid), "Grant")
	}
	return r.Done(view.AccessOf(rid, user), user+" now has "+role+".")
}
