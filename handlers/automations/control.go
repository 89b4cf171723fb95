package automations

import (
	"cmp"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/compute/automation"
	"ambit/internal/governance/resource"
	view "ambit/views/automations"
	tabs "ambit/views/resources"
)

func savingOf(r *page.Request) (saving automation.SaveOptions, err error) {
	saving = automation.SaveOptions{Accepts: r.Field("accepts"), Import: r.Field("import") != "", Discard: r.Field("discard") != ""}
	saving.DropObsolete = r.Field("dropObsoleteEvents") != ""
	if saving.BasedOn, err = respond.Number(r.PostForm, "basedOn"); err != nil {
		return saving, err
	}
	saving.Submission, err = r.Submission()
	return saving, err
}

// finish answers a gated change: with the checkpoint dialog, or by going on. A repeated one gets the first one's answer.
func finish(r *page.Request, err error, verb, next, notice string) error {
	if _, repeated := page.Earlier(err); err != nil && !repeated {
		return r.Ask(err, r.URL.Path, verb)
	}
	return r.Done(next, notice)
}

// control does something to the automation in the address, and goes to one of its tabs.
func control(
	r *page.Request, verb string, tab tabs.Tab, notice string, do func(resource.RID, automation.SaveOptions) error,
) error {
	rid, err := r.RID()
	saving, savingErr := savingOf(r)
	if err := cmp.Or(err, savingErr); err != nil {
		return err
	}
	return finish(r, do(rid, saving), verb, tab.Of(rid), notice)
}

// Pause has an automation hold its events.
func Pause(r *page.Request) error {
	return control(r, "Pause", tabs.MainTab, "The automation is paused.", func(rid resource.RID, s automation.SaveOptions) error {
		return r.Automations.Pause(r.Context(), r.Actor, rid, s.Submission)
	})
}

// Resume lets it go on.
func Resume(r *page.Request) error {
	return control(r, "Resume", tabs.MainTab, "The automation is resumed."+discarded(r),
		func(rid resource.RID, s automation.SaveOptions) error {
			return r.Automations.Resume(r.Context(), r.Actor, rid, s.Discard, s.Submission)
		})
}

func discarded(r *page.Request) string {
	if r.Field("discard") != "" {
		return " Its held events are discarded."
	}
	return ""
}

// Renew updates an automation's scope, takes it over, or gives it to a service user.
func Renew(r *page.Request) error {
	owner, verb, notice := r.Field("owner"), "Update automation", "The automation is updated."
	if owner != "" {
		verb, notice = "Change the owner", "It now runs as "+owner+"."
	}
	return control(r, verb, tabs.MainTab, notice+discarded(r), func(rid resource.RID, s automation.SaveOptions) error {
		_, err := r.Automations.Renew(r.Context(), r.Actor, rid, owner, s)
		return err
	})
}

// Run starts a run, or tries the automation without effects.
func Run(r *page.Request) error {
	if r.Field(view.EffectsField) != "" {
		return control(r, "Run now", tabs.RunsTab, "It is started, and runs in the background.",
			func(rid resource.RID, s automation.SaveOptions) error {
				return r.Automations.RunNow(r.Context(), r.Actor, rid, r.Field("key"), s.Submission)
			})
	}
	return DryRun(r)
}

// DryRun shows what a run would do, and does none of it.
func DryRun(r *page.Request) error {
	s, err := describe(r)
	if err != nil {
		return err
	}
	dryRun, err := r.Engine.DryRun(r.Context(), r.Actor, s.Resource.RID(), nil, r.Field("key"))
	if err != nil {
		return err
	}
	return r.Render(view.DryRun(dryRun, s.Kind, s.Names))
}
