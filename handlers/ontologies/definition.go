package ontologies

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/compute/dependents"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/ontologies"
	tabs "ambit/views/resources"
	"ambit/views/ui"
)

// draft gives an editor of the location's entity as it is stored, posting to a tab.
func (loc Location) draft(tab tabs.Tab) (d view.Draft, err error) {
	d = view.Draft{
		Entity: loc.Entity, Address: loc.Subject.At(tab), BasedOn: loc.Entity.Revision(), Ontology: loc.View.RID().String(),
	}
	d.Definition = ontology.Copy(loc.Entity.Definition)
	if d.Schema, err = loc.View.Allowed(access.Read); err != nil {
		return d, err
	}
	d.Names, err = loc.View.Names(d.Entity)
	return d, err
}

// storedDatasource is the RID of the datasource or dataset that the location's entity names, or "".
func (loc Location) storedDatasource() (string, error) {
	switch e := loc.Entity; {
	case e.Object != nil:
		rid, err := loc.View.DatasourceRID(e.Object.DatasourceID)
		// One that the user cannot discover still has to come back with the form, which reads only its id.
		return cmp.Or(rid, resource.ClassOf(models.Dataset).RID(e.Object.DatasourceID).String()), err
	case e.Link != nil && e.Link.Through != nil:
		return resource.ClassOf(models.Dataset).RID(e.Link.Through.DatasetID).String(), nil
	}
	return "", nil
}

// showDatasource gives an editor its datasource's name and columns, as far as the user may know them.
func showDatasource(r *page.Request, d *view.Draft, picked string) (err error) {
	rid, err := resource.ParseRID("datasource", picked)
	if picked == "" {
		return nil
	}
	if err != nil {
		return err
	}
	if d.Datasource, err = resources.Chip(r, picked); err != nil {
		return err
	}
	if d.Datasource == nil {
		d.Datasource = []ui.Choice{{Value: picked}}
	}
	d.Columns, err = r.Datasets.Columns(r.Context(), r.Actor, rid)
	_, err = permitted(err)
	return err
}

func newLocation(r *page.Request) (Location, error) {
	kind := models.Kind(r.PathValue("kind"))
	if !kind.IsEntity() {
		return Location{}, fault.New(fault.NotFound, "PageNotFound", "There is no page at this address.")
	}
	loc, err := ontologyLocation(r)
	if err != nil {
		return loc, err
	}
	loc.Entity = ontology.Entity{Kind: kind, Definition: new(models.Definition)}
	return loc, loc.View.RequireCreator()
}

// ShowNewEntity shows an empty editor, or one for an action type that the function in the address backs.
func ShowNewEntity(r *page.Request) error {
	loc, err := newLocation(r)
	if err != nil {
		return err
	}
	d, err := loc.draft(view.NewTab(loc.Entity.Kind))
	if err != nil {
		return err
	}
	readDefinition(r.Builder(), d.Entity)
	if pinned, err := resource.ParseRID("function", r.Query.Get("function")); err == nil && d.Action != nil {
		d.Action.Rules, d.Action.Function = nil, &models.FunctionPin{ID: pinned.ID}
		if err := showFunction(r, d.Action); err != nil {
			return err
		}
	}
	return r.Render(view.NewEntity(loc.Subject, d))
}

// CreateEntity adds an entity.
func CreateEntity(r *page.Request) error {
	loc, err := newLocation(r)
	if err != nil {
		return err
	}
	return loc.post(r, view.NewTab(loc.Entity.Kind), "")
}

// editable loads an entity for one of its editors. If the user may only read it, it answers with its outline and gives false.
func editable(r *page.Request, tab tabs.Tab, kinds ...models.Kind) (loc Location, edits bool, err error) {
	if loc, err = EntityLocation(r, kinds...); err != nil {
		return loc, false, err
	}
	if _, err := loc.View.Require(loc.Entity, access.Read, loc.Entity.APIName); err != nil {
		return loc, false, resources.RefuseInTab(r, loc.Subject, tab, err)
	}
	_, refusal := loc.View.FindEditable(loc.Entity.Kind, loc.Entity.RID().String())
	if edits, err = permitted(refusal); edits || err != nil {
		return loc, edits, err
	}
	return loc, false, loc.showOutline(r, tab, fault.Text(refusal))
}

func (loc Location) showOutline(r *page.Request, tab tabs.Tab, why string) error {
	lines, err := loc.View.Outline(loc.Entity)
	if err != nil {
		return err
	}
	if tab == tabs.SecurityTab {
		at := slices.IndexFunc(lines, func(line ontology.Line) bool { return line.Label == "Security policy" })
		if lines = lines[max(at, 0):]; at < 0 {
			lines = []ontology.Line{
				{Label: "Security policy", Text: "None. Readers need the Viewer role on both it and its datasource."},
			}
		}
	}
	users, err := loc.usedBy(r)
	if err != nil {
		return err
	}
	return r.Render(view.Described(loc.Subject, tab, lines, why, users))
}

// usedBy lists what depends on the entity on main.
func (loc Location) usedBy(r *page.Request) (dependents.List, error) {
	if loc.Entity.Version == 0 {
		return dependents.List{}, nil
	}
	readable, err := loc.View.Allowed(access.Read)
	if err != nil {
		return dependents.List{}, err
	}
	list, err := r.Dependents.UsedBy(r.Context(), r.Actor, loc.Entity.RID())
	for i, d := range list.Dependents {
		if e, ok := readable.Get(d.Kind, d.RID.ID); ok {
			list.Dependents[i].Name = e.DisplayName
		}
	}
	return list, err
}

// ShowDefinition shows an entity's editor.
func ShowDefinition(r *page.Request) error {
	loc, edits, err := editable(r, tabs.DefinitionTab)
	if !edits {
		return err
	}
	d, err := loc.storedDraft(r, tabs.DefinitionTab)
	if err != nil {
		return err
	}
	users, err := loc.usedBy(r)
	if err != nil {
		return err
	}
	return r.Render(view.Definition(loc.Subject, d, users))
}

func (loc Location) storedDraft(r *page.Request, tab tabs.Tab) (view.Draft, error) {
	d, err := loc.draft(tab)
	if err != nil {
		return d, err
	}
	datasource, err := loc.storedDatasource()
	if err != nil {
		return d, err
	}
	return d, showDatasource(r, &d, datasource)
}

// editedLocation loads an entity that the user may change.
func editedLocation(r *page.Request, kinds ...models.Kind) (Location, error) {
	loc, err := EntityLocation(r, kinds...)
	if err != nil {
		return loc, err
	}
	_, err = loc.View.FindEditable(loc.Entity.Kind, loc.Entity.RID().String())
	return loc, err
}

// SaveDefinition changes an entity.
func SaveDefinition(r *page.Request) error {
	loc, err := editedLocation(r)
	if err != nil {
		return err
	}
	return loc.post(r, tabs.DefinitionTab, loc.Entity.RID().String())
}

// post redraws an editor, or saves what it holds as the named entity.
func (loc Location) post(r *page.Request, tab tabs.Tab, name string) error {
	basedOn, err := respond.Number(r.PostForm, "basedOn")
	if err != nil {
		return err
	}
	if r.Redrawing() {
		return loc.redraw(r, tab, basedOn)
	}
	edit := ontology.Edit{Kind: loc.Entity.Kind, Name: name, BasedOn: basedOn,
		Define: func(_ *ontology.View, d *models.Definition) error {
			readDefinition(r.Builder(), ontology.Entity{Kind: loc.Entity.Kind, Definition: d})
			if (d.Object != nil && d.Object.DatasourceID == uuid.Nil) ||
				(d.Link != nil && d.Link.Through != nil && d.Link.Through.DatasetID == uuid.Nil) {
				return fault.InvalidField("datasource", "Choose the data from the list.")
			}
			if d.Action != nil && d.Action.Function != nil && d.Action.Function.ID == uuid.Nil {
				return fault.InvalidField("function", "Choose the function from the list.")
			}
			return nil
		}}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	respond.LiftTimeLimit(r.Request) // it may have to index a dataset
	saved, err := r.Ontologies.Save(r.Context(), r.Actor, loc.View.Ref(), edit, submission.Answers...)
	if err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Save")
	}
	if name == "" {
		return r.Done(loc.Subject.Address(saved.RID(), tabs.MainTab, nil), "“"+saved.DisplayName+"” is made.")
	}
	return r.Done(loc.Subject.At(tab), "Saved.")
}

func (loc Location) redraw(r *page.Request, tab tabs.Tab, basedOn int) error {
	d, err := loc.draft(tab)
	if err != nil {
		return err
	}
	readDefinition(r.Builder(), d.Entity)
	if err := showDatasource(r, &d, r.Field("datasource")); err != nil {
		return err
	}
	if d.BasedOn = basedOn; d.Object != nil && len(d.Columns) > 0 {
		suggestProperties(d)
	}
	if d.Action != nil && d.Action.Function != nil {
		if err := showFunction(r, d.Action); err != nil {
			return err
		}
	}
	return r.Render(view.Form(d))
}

// showFunction names an action's function, if the user may read it, and adds any parameter that it needs.
func showFunction(r *page.Request, a *models.ActionDefinition) error {
	f, err := r.Functions.Pinned(r.Context(), r.Actor, a.Function.ID)
	if readable, err := permitted(err); !readable {
		return err
	}
	a.Function.Name, a.Function.Version = f.Signature.Name, f.Version
	for _, wanted := range ontology.ParametersOf(f.PublishedFunction) {
		declared := slices.ContainsFunc(a.Parameters, func(p models.Parameter) bool { return p.APIName == wanted.APIName })
		if !declared && (!wanted.Optional || r.Field(ui.RedrawField) == "same") {
			a.Parameters = append(a.Parameters, wanted)
		}
	}
	return nil
}

// DeleteEntity deletes an entity.
func DeleteEntity(r *page.Request) error {
	loc, err := EntityLocation(r)
	if err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	if _, err := r.Ontologies.Save(r.Context(), r.Actor, loc.View.Ref(),
		ontology.Edit{Kind: loc.Entity.Kind, Name: loc.Entity.RID().String()}, submission.Answers...); err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Delete")
	}
	return r.Done(loc.Subject.Address(loc.View.RID(), tabs.MainTab, nil), "“"+loc.Entity.DisplayName+"” is deleted.")
}
