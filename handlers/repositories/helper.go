package repositories

import (
	"net/http"
	"slices"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/internal/compute/function"
	"ambit/internal/compute/repository"
	"ambit/internal/platform/fault"
	"ambit/models"
	"ambit/views/functions"
	view "ambit/views/repositories"
	tabs "ambit/views/resources"
	"ambit/views/ui"
)

// helperOf draws the helper's form with whatever was posted in it, or is in the address.
func helperOf(r *page.Request, e view.Editor) (h view.Helper, err error) {
	h = view.Helper{Subject: e.Subject, Drafts: e.Analysis.Functions}
	if h.Versions, err = e.Versions(); err != nil {
		return h, err
	}
	if chosen := r.Form.Get("version"); slices.Contains(h.Versions, chosen) {
		h.Version = chosen
	}
	offered, branch := e.Drafts(), e.Scope.Ref().Branch
	if h.Version != "" {
		released, err := e.Release(h.Version)
		if err != nil {
			return h, err
		}
		offered, branch = nil, ""
		for _, f := range released {
			offered = append(offered, f.PublishedFunction)
		}
	}
	for _, f := range offered {
		h.Names = append(h.Names, f.Signature.Name)
	}
	// The function of a file that has just been opened goes before the one that was chosen.
	at := slices.IndexFunc(offered, func(f models.PublishedFunction) bool { return f.Signature.File == r.Form.Get("file") })
	if at < 0 {
		at = max(slices.Index(h.Names, r.Field("function")), 0)
	}
	if at < len(offered) {
		h.Chosen, h.Inputs = offered[at].Signature, functions.InputsOf(offered[at])
	}
	for i, input := range h.Inputs {
		h.Inputs[i].Branch = branch
		for _, given := range r.PostForm[function.ParameterField(input.APIName)] {
			h.Inputs[i].Given = append(h.Inputs[i].Given, ui.Choice{Value: given, Label: given})
		}
	}
	return h, nil
}

// Run runs a function from the helper, or draws its form again.
func Run(r *page.Request) error {
	s, err := resources.Subject(r, models.Repository)
	if err != nil {
		return err
	}
	if r.Redrawing() {
		return redraw(r, s)
	}
	outcome, err := run(r, s)
	refusal := r.Refusal(err)
	if err != nil && (refusal == nil || refusal.Field() != "") {
		return err
	}
	failure := ""
	if refusal != nil {
		failure = fault.Text(refusal)
	}
	r.Into(view.OutcomeID)
	return r.Render(view.Ran(s, r.Field("function"), r.Field("version"), outcome, failure))
}

func redraw(r *page.Request, s tabs.Subject) error {
	e, err := openEditor(r, s)
	if err != nil {
		return err
	}
	h, err := helperOf(r, e)
	if err != nil {
		return err
	}
	// A function that is being edited often cannot be read for a moment, and its form should outlast that.
	if r.Field("function") != "" && r.Field("file") == "" && h.Version == "" && len(e.Analysis.Problems) > 0 &&
		!slices.Contains(h.Names, r.Field("function")) {
		r.W.WriteHeader(http.StatusNoContent)
		return nil
	}
	return r.Render(view.HelperForm(h))
}

func run(r *page.Request, s tabs.Subject) (none function.Outcome, err error) {
	changes, err := unsaved(r)
	if err != nil {
		return none, err
	}
	if r.Field("version") == "" {
		return r.Functions.Preview(r.Context(), r.Actor,
			function.Preview{Repository: s.RID(), Unsaved: changes, Function: r.Field("function"), Arguments: r.Arguments})
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, s.RID(), repository.Newest, nil)
	if err != nil {
		return none, err
	}
	released, err := w.Release(r.Field("version"))
	if err != nil {
		return none, err
	}
	at := slices.IndexFunc(released, func(f function.Published) bool { return f.Signature.Name == r.Field("function") })
	if at < 0 {
		return none, fault.InvalidField("function", "That version has no such function. Choose one from the list.")
	}
	return r.Functions.ExecutePinned(r.Context(), r.Actor, released[at].ID, r.Arguments)
}
