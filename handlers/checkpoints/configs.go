package checkpoints

import (
	"cmp"
	"errors"
	"slices"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/checkpoints"
	"ambit/views/link"
)

// ShowConfigs lists the configurations that the user manages.
func ShowConfigs(r *page.Request) error {
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	configs, err := r.Checkpoints.Configs(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	scopes, err := r.Checkpoints.Scopes(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.Configs(configs, len(scopes) > 0))
}

// ShowNewConfig shows an empty editor.
func ShowNewConfig(r *page.Request) error {
	scopes, err := r.Checkpoints.Scopes(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	if len(scopes) == 0 {
		return fault.New(fault.Denied, fault.PermissionDenied, "%s", view.WhoManages)
	}
	types, err := r.Checkpoints.KnownTypes(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	draft := checkpoint.Draft{
		Type: checkpoint.ExportResource, OtherTypes: checkpoint.DataExports[1:], Enabled: true, Scope: scopes[0].RID,
		Question: models.Question{Type: models.Response},
	}
	if wanted := models.CheckpointType(r.Query.Get("type")); slices.Contains(types, wanted) {
		draft.Type, draft.OtherTypes = wanted, nil
	}
	return r.Render(view.Editor(view.Editing{
		Config: checkpoint.Config{Draft: draft, Changeable: true}, Scopes: scopes, Types: types,
	}))
}

func config(r *page.Request) (checkpoint.Config, error) {
	rid, err := r.RID()
	if err != nil {
		return checkpoint.Config{}, err
	}
	return r.Checkpoints.Config(r.Context(), r.Actor, rid)
}

// ShowConfig shows a configuration in the editor.
func ShowConfig(r *page.Request) (err error) {
	var editing view.Editing
	if editing.Config, err = config(r); err != nil {
		return err
	}
	if editing.Scopes, err = r.Checkpoints.Scopes(r.Context(), r.Actor); err != nil {
		return err
	}
	if editing.Types, err = r.Checkpoints.KnownTypes(r.Context(), r.Actor); err != nil {
		return err
	}
	return r.Render(view.Editor(editing))
}

// ShowVersions lists a configuration's versions.
func ShowVersions(r *page.Request) error {
	present, err := config(r)
	wanted, pageErr := r.Page()
	if err := cmp.Or(err, pageErr); err != nil {
		return err
	}
	versions, err := r.Checkpoints.ConfigVersions(r.Context(), r.Actor, present.RID, wanted)
	if err != nil {
		return err
	}
	return r.Render(view.Versions(present, versions))
}

// ShowTrial shows whether a configuration would apply to the hypothetical interaction in the query string.
func ShowTrial(r *page.Request) (err error) {
	trying := view.Trying{Hypothetical: checkpoint.Hypothetical{
		User: r.Query.Get("user"), Selected: r.Query.Get("selected"), Group: r.Query.Get("group"), Marking: r.Query.Get("marking"),
	}}
	if trying.Config, err = config(r); err != nil {
		return err
	}
	if len(r.Query) == 0 {
		return r.Render(view.Trial(trying))
	}
	if trying.Hypothetical.Resource, err = respond.OptionalRID("resource", r.Query.Get("resource")); err != nil {
		return err
	}
	if trying.Hypothetical.Project, err = respond.OptionalRID("project", r.Query.Get("project")); err != nil {
		return err
	}
	trial, err := r.Checkpoints.Try(r.Context(), r.Actor, trying.Config.RID, trying.Hypothetical)
	if err == nil {
		trying.Result = &trial
	} else if trying.Refusal, _ = errors.AsType[*fault.Error](err); trying.Refusal == nil {
		return err
	}
	trying.Names = trial.TrialNames
	return r.Render(view.Trial(trying))
}

// PreviewConfig shows the dialog that the editor's form describes, however unfinished that is.
func PreviewConfig(r *page.Request) error {
	return r.Render(view.DialogPreview(readTypes(r)[0], readLanguage(r), readQuestion(r)))
}

// CreateConfig makes a configuration.
func CreateConfig(r *page.Request) error {
	draft, err := readDraft(r)
	if err != nil {
		return err
	}
	config, err := r.Checkpoints.CreateConfig(r.Context(), r.Actor, draft)
	if err != nil {
		return err
	}
	return r.Done(link.Configs, "“"+config.Name+"” is saved.")
}

// UpdateConfig saves a new version.
func UpdateConfig(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	basedOn, err := respond.Number(r.PostForm, "version")
	if err != nil {
		return err
	}
	draft, err := readDraft(r)
	if err != nil {
		return err
	}
	if _, err := r.Checkpoints.UpdateConfig(r.Context(), r.Actor, rid, basedOn, draft); err != nil {
		return err
	}
	return r.Done(link.Config(rid), "Saved as a new version.")
}

// DeleteConfig deletes a configuration.
func DeleteConfig(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	if err := r.Checkpoints.DeleteConfig(r.Context(), r.Actor, rid); err != nil {
		return err
	}
	return r.Done(link.Configs, "The checkpoint is deleted. Its records stay.")
}
