package resources

import (
	"cmp"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
	"ambit/views/policies"
	view "ambit/views/resources"
	"ambit/views/ui"
)

// Chip gives the chip of a picked resource, or none if the user cannot discover it.
func Chip(r *page.Request, picked string) ([]ui.Choice, error) {
	rid, _ := resource.ParseRID("", picked) // what is no RID names nothing
	found, err := r.Projects.Get(r.Context(), r.Actor, rid)
	if err != nil {
		if fault.IsRefusal(err) {
			err = nil
		}
		return nil, err
	}
	return []ui.Choice{{Value: picked, Label: found.Name}}, nil
}

func postedPolicy(r *page.Request) (models.Policy, error) {
	if p := r.Builder().Within("policy").Policy(); p != nil {
		return *p, nil
	}
	return models.Policy{}, fault.InvalidField("policy", "The policy has no conditions. Add at least one.")
}

func newViewDraft(r *page.Request) (s view.Subject, d view.ViewDraft, err error) {
	if s, err = Subject(r); err != nil {
		return s, d, err
	}
	if d.Columns, err = r.Datasets.Columns(r.Context(), r.Actor, s.RID()); err != nil {
		return s, d, err
	}
	if !s.Can(access.SetPolicy) || s.Kind != models.Dataset {
		return s, d, fault.New(fault.Denied, fault.PermissionDenied, "A restricted view is made from a dataset, by one of its Owners.")
	}
	d.Name, d.Policy = r.Field("name"), r.Builder().Within("policy").Policy()
	d.Project, err = Chip(r, cmp.Or(r.Field("project"), resource.ClassOf(models.Project).RID(*s.ProjectID).String()))
	return s, d, err
}

// ShowNewView shows the form that makes a restricted view of a dataset.
func ShowNewView(r *page.Request) error {
	s, d, err := newViewDraft(r)
	if err != nil {
		return err
	}
	d.Policy = &models.Policy{Operator: models.IsOneOf}
	return r.Render(view.NewView(s, d))
}

// CreateView makes a restricted view.
func CreateView(r *page.Request) error {
	s, d, err := newViewDraft(r)
	if err != nil {
		return err
	}
	if r.Redrawing() {
		return r.Render(view.NewViewForm(s, d))
	}
	wanted := dataset.NewView{Dataset: s.RID(), Name: d.Name}
	if wanted.Project, err = r.ChosenRID("project", "a project"); err != nil {
		return err
	}
	if wanted.Policy, err = postedPolicy(r); err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	created, err := r.Datasets.CreateView(r.Context(), r.Actor, wanted, submission.Answers...)
	if err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Create")
	}
	return doneAtTab(r, created.RID(), view.PolicyTab, "The view is made. Share it with those who are to use it.")
}

// ShowPolicy shows a view's policy, its versions, and the way to test it.
func ShowPolicy(r *page.Request) error {
	s, err := Subject(r)
	if err != nil {
		return err
	}
	described, err := r.Datasets.View(r.Context(), r.Actor, s.RID())
	if err != nil {
		return RefuseInTab(r, s, view.PolicyTab, err)
	}
	present := described.Policies[0]
	d := view.ViewDraft{
		Vocabulary: policies.Vocabulary{Columns: described.Columns, Names: described.Names}, Policy: &present.Policy,
		BasedOn: present.Version,
	}
	return r.Render(view.Policy(s, described, d, s.Can(access.SetPolicy)))
}

// SavePolicy gives a view's policy a new version.
func SavePolicy(r *page.Request) error {
	s, err := Subject(r)
	if err != nil {
		return err
	}
	basedOn, err := respond.Number(r.PostForm, "basedOn")
	if err != nil {
		return err
	}
	if r.Redrawing() {
		described, err := r.Datasets.View(r.Context(), r.Actor, s.RID())
		if err != nil {
			return err
		}
		vocabulary := policies.Vocabulary{Columns: described.Columns, Names: described.Names}
		return r.Render(view.PolicyForm(s, view.ViewDraft{
			Vocabulary: vocabulary, Policy: r.Builder().Within("policy").Policy(), BasedOn: basedOn,
		}))
	}
	wanted, err := postedPolicy(r)
	if err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	if err := r.Datasets.SetViewPolicy(r.Context(), r.Actor, s.RID(), basedOn, wanted, submission.Answers...); err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Save")
	}
	return r.Done(s.At(view.PolicyTab), "The policy is saved, and holds from now.")
}

// TestView tries a view's policy as another user.
func TestView(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	user, err := r.Chosen("user", "a user")
	if err != nil {
		return err
	}
	trial, err := r.Datasets.TestView(r.Context(), r.Actor, rid, user)
	if err != nil {
		return err
	}
	return r.Render(view.Trial(trial))
}
