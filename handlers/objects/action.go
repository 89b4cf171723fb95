package objects

import (
	"net/url"
	"strings"

	"github.com/google/uuid"

	"ambit/handlers/ontologies"
	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/compute/action"
	"ambit/internal/compute/function"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/value"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/objects"
	tabs "ambit/views/resources"
	"ambit/views/ui"
)

// ShowAction shows an action's form. The address can give its objects.
func ShowAction(r *page.Request) error {
	loc, err := ontologies.EntityLocation(r)
	if err != nil {
		return err
	}
	form, err := actionForm(r, loc)
	if err != nil {
		return resources.RefuseInTab(r, loc.Subject, tabs.MainTab, err)
	}
	return r.Render(view.Apply(form))
}

func actionForm(r *page.Request, loc ontologies.Location) (view.ActionForm, error) {
	form := view.ActionForm{
		Subject: loc.Subject, Action: loc.Entity, Chosen: map[string][]ui.Choice{}, Back: r.Query.Get(link.BackParameter),
	}
	if _, err := loc.View.Require(loc.Entity, access.Read, loc.Entity.APIName); err != nil {
		return form, err
	}
	if loc.View.Branch != nil {
		return form, fault.New(fault.Conflict, "ActionOnBranch",
			"Actions are never applied on a branch. Merge it, and apply the action on main.")
	}
	reader, known := object.NewReader(loc.View), map[string]object.Object{}
	for _, p := range loc.Entity.Action.Parameters {
		key := r.Query.Get(function.ParameterField(p.APIName))
		if p.ObjectTypeID == uuid.Nil || key == "" {
			continue
		}
		of, _ := loc.View.Schema.ParameterType(loc.Entity, p.APIName)
		t, err := reader.TypeOf(of)
		if err != nil {
			return form, err
		}
		if known[p.APIName], err = reader.Get(t, key); err != nil {
			return form, err
		}
		form.Chosen[p.APIName] = []ui.Choice{choiceOf(known[p.APIName])}
	}
	managed, err := r.Directory.ManagedMarkings(r.Context(), r.Actor, "", paging.Request{Size: 1})
	if err != nil {
		return form, err
	}
	form.ManagesMarkings = len(managed.Rows) > 0
	if form.Unmet, err = action.FailingCriteria(reader, loc.Entity, known); err != nil {
		return form, err
	}
	form.Copies, err = action.Copies(loc.View, loc.Entity)
	return form, err
}

// Apply applies an action, and goes to the first object that it changed.
func Apply(r *page.Request) error {
	loc, err := ontologies.EntityLocation(r, models.ActionType)
	if err != nil {
		return err
	}
	request := action.Request{Ontology: loc.View.Ref(), Action: loc.Entity.RID().String(), Arguments: map[string]action.Argument{}}
	for _, p := range loc.Entity.Action.Parameters {
		if typed := r.Field(function.ParameterField(p.APIName)); typed != "" {
			request.Arguments[p.APIName] = action.Argument{Text: value.AsTyped(p.Type, typed, r.Zone())}
		}
	}
	if request.Version, err = respond.Number(r.PostForm, "actionVersion"); err != nil {
		return err
	}
	if request.Submission, err = r.Submission(); err != nil {
		return err
	}
	result, err := r.Actions.Apply(r.Context(), r.Actor, request)
	if err != nil {
		return r.Ask(err, r.URL.Path, "Apply")
	}
	if unmet := result.Unmet(); len(unmet) > 0 {
		return fault.New(fault.Invalid, "ActionValidationFailed", "%s", strings.Join(unmet, " "))
	}
	if back := link.Back(r.Field(link.BackParameter)); back != "" {
		return r.Done(back, "“"+loc.Entity.DisplayName+"” is applied.")
	}
	if len(result.Edits) == 0 {
		return r.Done(link.Resource(loc.Entity.RID()), "Applied. There was nothing to change.")
	}
	first := result.Edits[0]
	changed, err := loc.View.Find(models.ObjectType, first.Object.Type, access.Read)
	if err != nil {
		return err
	}
	selected := url.Values{link.ObjectParameter: {first.Object.Key}}
	if first.Kind == models.Delete {
		selected = nil
	}
	return r.Done(link.With(link.Resource(changed.RID()), selected), "“"+loc.Entity.DisplayName+"” is applied.")
}

// SetAllowance decides whether an action type may copy marked data to objects that lack the marking.
func SetAllowance(r *page.Request) error {
	loc, err := ontologies.EntityLocation(r, models.ActionType)
	if err != nil {
		return err
	}
	allowance := action.Allowance{
		Ontology: loc.View.RID().String(), Action: loc.Entity.RID().String(), Allowed: r.Field("remove") == "",
	}
	if allowance.Marking, err = r.Chosen("marking", "a marking"); err != nil {
		return err
	}
	if allowance.Version, err = respond.Number(r.PostForm, "actionVersion"); err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	if err := r.Actions.SetAllowance(r.Context(), r.Actor, allowance, submission.Answers...); err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Allow")
	}
	return r.Done(link.Resource(loc.Entity.RID()), "Your decision is saved, for this version of the action type.")
}
