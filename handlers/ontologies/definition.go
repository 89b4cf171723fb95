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

// draft gives an editor of the scene's entity as it is stored, posting to a tab.
func (s Scene) draft(tab tabs.Tab) (d view.Draft, err error) {
	d = view.Draft{Entity: s.Entity, Address: s.Subject.At(tab), BasedOn: s.Entity.Revision(), Ontology: s.View.RID().String()}
	d.Definition = ontology.Copy(s.Entity.Definition)
	if d.Schema, err = s.View.Allowed(access.Read); err != nil {
		return d, err
	}
	d.Names, err = s.View.Names(d.Entity)
	return d, err
}

// storedDatasource is the RID of the datasource or dataset that the scene's entity names, or "".
func (s Scene) storedDatasource() (string, error) {
	switch e := s.Entity; {
	case e.Object != nil:
		rid, err := s.View.DatasourceRID(e.Object.DatasourceID)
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

func newScene(r *page.Request) (Scene, error) {
	kind := models.Kind(r.PathValue("kind"))
	if !kind.IsEntity() {
		return Scene{}, fault.New(fault.NotFound, "PageNotFound", "There is no page at this address.")
	}
	s, err := ontologyScene(r)
	if err != nil {
		return s, err
	}
	s.Entity = ontology.Entity{Kind: kind, Definition: new(models.Definition)}
	return s, s.View.RequireCreator()
}

// ShowNewEntity shows an empty editor, or one for an action type that the function in the address backs.
func ShowNewEntity(r *page.Request) error {
	s, err := newScene(r)
	if err != nil {
		return err
	}
	d, err := s.draft(view.NewTab(s.Entity.Kind))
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
	return r.Render(view.NewEntity(s.Subject, d))
}

// CreateEntity adds an entity.
func CreateEntity(r *page.Request) error {
	s, err := newScene(r)
	if err != nil {
		return err
	}
	return s.post(r, view.NewTab(s.Entity.Kind), "")
}

// editable loads an entity for one of its editors. If the user may only read it, it answers with its outline and gives false.
func editable(r *page.Request, tab tabs.Tab, kinds ...models.Kind) (s Scene, edits bool, err error) {
	if s, err = EntityScene(r, kinds...); err != nil {
		return s, false, err
	}
	if _, err := s.View.Require(s.Entity, access.Read, s.Entity.APIName); err != nil {
		return s, false, resources.RefuseInTab(r, s.Subject, tab, err)
	}
	_, refusal := s.View.FindEditable(s.Entity.Kind, s.Entity.RID().String())
	if edits, err = permitted(refusal); edits || err != nil {
		return s, edits, err
	}
	return s, false, s.showOutline(r, tab, fault.Text(refusal))
}

func (s Scene) showOutline(r *page.Request, tab tabs.Tab, why string) error {
	lines, err := s.View.Outline(s.Entity)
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
	users, err := s.usedBy(r)
	if err != nil {
		return err
	}
	return r.Render(view.Described(s.Subject, tab, lines, why, users))
}

// usedBy lists what depends on the entity on main.
func (s Scene) usedBy(r *page.Request) (dependents.List, error) {
	if s.Entity.Version == 0 {
		return dependents.List{}, nil
	}
	readable, err := s.View.Allowed(access.Read)
	if err != nil {
		return dependents.List{}, err
	}
	list, err := r.Dependents.UsedBy(r.Context(), r.Actor, s.Entity.RID())
	for i, d := range list.Dependents {
		if e, ok := readable.Get(d.Kind, d.RID.ID); ok {
			list.Dependents[i].Name = e.DisplayName
		}
	}
	return list, err
}

// ShowDefinition shows an entity's editor.
func ShowDefinition(r *page.Request) error {
	s, edits, err := editable(r, tabs.DefinitionTab)
	if !edits {
		return err
	}
	d, err := s.storedDraft(r, tabs.DefinitionTab)
	if err != nil {
		return err
	}
	users, err := s.usedBy(r)
	if err != nil {
		return err
	}
	return r.Render(view.Definition(s.Subject, d, users))
}

func (s Scene) storedDraft(r *page.Request, tab tabs.Tab) (view.Draft, error) {
	d, err := s.draft(tab)
	if err != nil {
		return d, err
	}
	datasource, err := s.storedDatasource()
	if err != nil {
		return d, err
	}
	return d, showDatasource(r, &d, datasource)
}

// editedScene loads an entity that the user may change.
func editedScene(r *page.Request, kinds ...models.Kind) (Scene, error) {
	s, err := EntityScene(r, kinds...)
	if err != nil {
		return s, err
	}
	_, err = s.View.FindEditable(s.Entity.Kind, s.Entity.RID().String())
	return s, err
}

// SaveDefinition changes an entity.
func SaveDefinition(r *page.Request) error {
	s, err := editedScene(r)
	if err != nil {
		return err
	}
	return s.post(r, tabs.DefinitionTab, s.Entity.RID().String())
}

// post redraws an editor, or saves what it holds as the named entity.
func (s Scene) post(r *page.Request, tab tabs.Tab, name string) error {
	basedOn, err := respond.Number(r.PostForm, "basedOn")
	if err != nil {
		return err
	}
	if r.Redrawing() {
		return s.redraw(r, tab, basedOn)
	}
	edit := ontology.Edit{Kind: s.Entity.Kind, Name: name, BasedOn: basedOn,
		Define: func(_ *ontology.View, d *models.Definition) error {
			readDefinition(r.Builder(), ontology.Entity{Kind: s.Entity.Kind, Definition: d})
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
	saved, err := r.Ontologies.Save(r.Context(), r.Actor, s.View.Ref(), edit, submission.Answers...)
	if err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Save")
	}
	if name == "" {
		return r.Done(s.Subject.Address(saved.RID(), tabs.MainTab, nil), "“"+saved.DisplayName+"” is made.")
	}
	return r.Done(s.Subject.At(tab), "Saved.")
}

func (s Scene) redraw(r *page.Request, tab tabs.Tab, basedOn int) error {
	d, err := s.draft(tab)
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
	s, err := EntityScene(r)
	if err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	if _, err := r.Ontologies.Save(r.Context(), r.Actor, s.View.Ref(),
		ontology.Edit{Kind: s.Entity.Kind, Name: s.Entity.RID().String()}, submission.Answers...); err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Delete")
	}
	return r.Done(s.Subject.Address(s.View.RID(), tabs.MainTab, nil), "“"+s.Entity.DisplayName+"” is deleted.")
}
