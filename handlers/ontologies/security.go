package ontologies

import (
	"slices"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/data/ontology"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/ontologies"
	tabs "ambit/views/resources"
)

// ShowSecurity shows an object type's security policy.
func ShowSecurity(r *page.Request) error {
	loc, edits, err := editable(r, tabs.SecurityTab, models.ObjectType)
	if !edits {
		return err
	}
	stored, err := loc.storedDraft(r, tabs.SecurityTab)
	if err != nil {
		return err
	}
	reads, err := loc.View.ReadsPolicies(loc.Entity)
	if err != nil {
		return err
	}
	if !reads || len(stored.Columns) == 0 {
		return loc.showOutline(r, tabs.SecurityTab, "Only an Owner of the datasource can change it.")
	}
	d := view.SecurityDraft{Draft: stored, Secured: stored.Object.Secured, Rows: stored.Object.Rows}
	for _, p := range stored.Object.Properties {
		if p.Guard != nil {
			d.Guards = append(d.Guards, view.Guard{Property: p.APIName, Policy: p.Guard})
		}
	}
	return r.Render(view.Security(loc.Subject, d))
}

// SaveSecurity changes an object type's security policy.
func SaveSecurity(r *page.Request) error {
	loc, err := editedLocation(r, models.ObjectType)
	if err != nil {
		return err
	}
	basedOn, err := respond.Number(r.PostForm, "basedOn")
	if err != nil {
		return err
	}
	form, d := r.Builder(), view.SecurityDraft{Secured: r.Field("secured") != ""}
	if d.Secured {
		d.Rows = form.Within("policy").Policy()
		d.Guards = page.Rows(form, "guards", func(row page.Form) view.Guard {
			return view.Guard{Property: row.Get("property"), Policy: row.Within("policy").Policy()}
		})
	}
	if r.Redrawing() {
		if d.Draft, err = loc.storedDraft(r, tabs.SecurityTab); err != nil {
			return err
		}
		d.BasedOn = basedOn
		return r.Render(view.SecurityForm(d))
	}
	edit := ontology.Edit{Kind: models.ObjectType, Name: loc.Entity.RID().String(), BasedOn: basedOn,
		Define: func(_ *ontology.View, definition *models.Definition) error {
			return secure(definition.Object, d)
		}}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	respond.LiftTimeLimit(r.Request) // it may have to index a dataset
	if _, err := r.Ontologies.Save(r.Context(), r.Actor, loc.View.Ref(), edit, submission.Answers...); err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Save")
	}
	return r.Done(loc.Subject.At(tabs.SecurityTab), "Saved.")
}

func secure(o *models.ObjectDefinition, d view.SecurityDraft) error {
	o.Secured, o.Rows = d.Secured, d.Rows
	for i := range o.Properties {
		o.Properties[i].Guard = nil
	}
	for _, guard := range d.Guards {
		at := slices.IndexFunc(o.Properties, func(p models.Property) bool { return p.APIName == guard.Property })
		switch {
		case at < 0 || guard.Policy == nil:
			return fault.InvalidField("policy", "Each guard needs a property and at least one condition.")
		case o.Properties[at].Guard != nil:
			return fault.InvalidField("policy", "“%s” is guarded twice. Put its conditions in one guard.", o.Properties[at].DisplayName)
		}
		o.Properties[at].Guard = guard.Policy
	}
	return nil
}
