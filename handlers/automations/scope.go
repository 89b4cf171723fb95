package automations

import (
	"cmp"
	"errors"

	"ambit/handlers/page"
	"ambit/internal/compute/automation"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/automations"
	tabs "ambit/views/resources"
)

func storedScope(r *page.Request, s view.Subject) view.Scope {
	return view.Scope{Address: r.URL.Path, BasedOn: s.Version, Mode: s.Mode, Shared: s.Shared, Warning: s.TakeOverWarning()}
}

func postedScope(r *page.Request, basedOn int) view.Scope {
	mode := cmp.Or(models.ScopeMode(r.Field("scope")), models.ProjectScope)
	return view.Scope{Address: r.URL.Path, BasedOn: basedOn, Mode: mode, Shared: mode == models.UserScope && r.Field("shared") != ""}
}

// previewScope finds what saving a draft would involve, and if asked who would see its runs.
func previewScope(r *page.Request, target resource.RID, draft automation.Draft, into *view.Scope, withAudience bool) (err error) {
	if into.Preview, err = r.Automations.PreviewDraft(r.Context(), r.Actor, target, &draft); err != nil || !withAudience {
		into.Problem, err = refusal(err)
		return err
	}
	audience, err := r.History.Audience(r.Context(), r.Actor, target, &draft)
	if err == nil {
		into.Audience = &audience
	}
	into.Problem, err = refusal(err)
	return err
}

func inScope(s view.Subject, scope view.Scope) automation.Draft {
	return automation.Draft{Mode: scope.Mode, Shared: scope.Shared, Definition: *s.Definition}
}

// ShowScope shows an automation's scope, which an Editor can change.
func ShowScope(r *page.Request) error {
	return inTab(r, tabs.ScopeTab, func(s view.Subject) error {
		if !s.Changes() {
			return r.Render(view.ReadScope(s))
		}
		scope := storedScope(r, s)
		if err := previewScope(r, s.Resource.RID(), inScope(s, scope), &scope, true); err != nil {
			return err
		}
		return r.Render(view.EditScope(s, scope))
	})
}

// SaveScope changes the scope alone, or draws its form again.
func SaveScope(r *page.Request) error {
	s, err := describe(r)
	if err != nil {
		return err
	}
	saving, err := savingOf(r)
	if err != nil {
		return err
	}
	rid, scope := s.Resource.RID(), postedScope(r, saving.BasedOn)
	if scope.Warning = s.TakeOverWarning(); r.Redrawing() {
		if err := previewScope(r, rid, inScope(s, scope), &scope, true); err != nil {
			return err
		}
		return r.Render(view.ScopeForm(scope))
	}
	_, err = r.Automations.Save(r.Context(), r.Actor, rid, inScope(s, scope), saving)
	return finish(r, withoutReload(err), "Save", tabs.ScopeTab.Of(rid), "The scope is saved.")
}

// withoutReload points to the form's own way of looking again, since a reload would lose what was typed.
func withoutReload(err error) error {
	if refused, ok := errors.AsType[*fault.Error](err); ok && refused.Name == fault.DependenciesChanged {
		refused.Message = "Its dependencies are no longer as this form shows them. Choose “Check again” under Dependencies, " +
			"and look them over."
	}
	return err
}
