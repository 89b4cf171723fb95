package automations

import (
	"cmp"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/internal/compute/automation"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/automations"
	"ambit/views/link"
	tabs "ambit/views/resources"
	"ambit/views/ui"
)

func editableProject(r *page.Request) (tabs.Subject, error) {
	s, err := resources.Subject(r, models.Project)
	if err == nil && !s.Can(access.Edit) {
		err = fault.New(fault.Denied, fault.PermissionDenied,
			"To create an automation in “%s”, you need the Editor role. Ask one of its Owners.", s.Name)
	}
	return s, err
}

// ShowNew shows the form that makes an automation.
func ShowNew(r *page.Request) error {
	s, err := editableProject(r)
	if err != nil {
		return err
	}
	e := view.Editor{Scope: postedScope(r, 0), Condition: models.Trigger{Kind: models.OnAdded}, Tries: automation.DefaultTries}
	if err := complete(r, s.RID(), &e); err != nil {
		return err
	}
	return r.Render(view.New(s, e))
}

// ShowEditor shows an automation's form.
func ShowEditor(r *page.Request) error {
	return inTab(r, tabs.EditTab, func(s view.Subject) error {
		if err := requireChange(s); err != nil {
			return err
		}
		e := stored(*s.Definition)
		e.Scope = storedScope(r, s)
		if err := complete(r, s.Resource.RID(), &e); err != nil {
			return err
		}
		return r.Render(view.Edit(s, e))
	})
}

// complete looks up all that the form shows beyond what was typed.
func complete(r *page.Request, target resource.RID, e *view.Editor) (err error) {
	if err := resolve(r, e); err != nil {
		return err
	}
	draft, isNew := e.Draft(r.Zone()), target.Kind() == models.Project
	if e.Emails = r.Engine.Mail != nil; isNew {
		if e.Owners, err = r.Automations.PossibleOwners(r.Context(), r.Actor); err != nil {
			return err
		}
	}
	if e.Schedule, err = scheduleOf(r, draft.Definition); err != nil {
		return err
	}
	if err := name(r, e); err != nil {
		return err
	}
	e.Step = cmp.Or(e.Step, view.When)
	if e.Step == view.Review {
		if e.Untried, err = refusal(r.Automations.CheckDraft(r.Context(), r.Actor, target, draft)); err != nil {
			return err
		}
	}
	if err := previewScope(r, target, draft, &e.Scope, e.Step == view.Scoping); err != nil ||
		r.Field(ui.RedrawField) != view.TryDraft {
		return err
	}
	dryRun, err := r.Engine.DryRun(r.Context(), r.Actor, target, &draft, "")
	e.DryRun = &dryRun
	e.Untried, err = refusal(err)
	return err
}

// submit draws the posted form again, or hands it to save.
func submit(
	r *page.Request, target resource.RID, warning string, save func(automation.Draft, automation.SaveOptions) error,
) error {
	saving, err := savingOf(r)
	if err != nil {
		return err
	}
	e, err := posted(r, saving.BasedOn)
	if err != nil {
		return err
	}
	// In a new automation, Enter goes on to the next step.
	goesOn := !r.Redrawing() && e.BasedOn == 0 && e.Step.Next() != ""
	if goesOn {
		e.Step = e.Step.Next()
	}
	if e.Warning = warning; r.Redrawing() || goesOn {
		e.Turned = string(e.Step) != r.Field("step")
		if err := complete(r, target, &e); err != nil {
			return err
		}
		return r.Render(view.Form(e))
	}
	if err := resolve(r, &e); err != nil {
		return err
	}
	draft := e.Draft(r.Zone())
	if err := checkCondition(e, draft.Definition.Condition); err != nil {
		return err
	}
	if err := checkFieldNames(e); err != nil {
		return err
	}
	return save(draft, saving)
}

// Create makes an automation in a project.
func Create(r *page.Request) error {
	s, err := editableProject(r)
	if err != nil {
		return err
	}
	return submit(r, s.RID(), "", func(draft automation.Draft, saving automation.SaveOptions) error {
		created, err := r.Automations.Create(r.Context(), r.Actor, s.RID(), draft, saving)
		if earlier, repeated := page.Earlier(err); repeated && earlier.ResourceID != nil {
			created.ID = *earlier.ResourceID
		}
		return finish(r, withoutReload(err), "Create automation", link.Automation(created.ID), "The automation is made.")
	})
}

// Save changes an automation's condition and effects.
func Save(r *page.Request) error {
	s, err := describe(r)
	if err != nil {
		return err
	}
	rid := s.Resource.RID()
	return submit(r, rid, s.TakeOverWarning(), func(draft automation.Draft, saving automation.SaveOptions) error {
		// The form has the end only to the minute, and on a clock that can repeat an hour.
		if was := s.Definition.EndsAt; was != nil && was.In(r.Zone()).Format(view.EndLayout) == r.Field("endsAt") {
			draft.Definition.EndsAt = was
		}
		_, err := r.Automations.Save(r.Context(), r.Actor, rid, draft, saving)
		return finish(r, withoutReload(err), "Save", link.Resource(rid), "The automation is saved.")
	})
}

// PreviewSchedule says the form's schedule in words while it is typed.
func PreviewSchedule(r *page.Request) error {
	end, _ := postedEnd(r) // saving says what is wrong with it
	s, err := scheduleOf(r, models.AutomationDefinition{
		Condition: models.Trigger{Kind: models.OnSchedule, Cron: r.Field("cron"), Zone: r.Field("zone")}, EndsAt: end,
	})
	if err != nil {
		return err
	}
	return r.Render(view.Upcoming(s))
}
