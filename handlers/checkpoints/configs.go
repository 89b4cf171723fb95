package checkpoints

import (
	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/checkpoint"
	"ambit/internal/fault"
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
		return fault.New(fault.Denied, "PermissionDenied", "%s", view.WhoManages)
	}
	draft := checkpoint.Draft{Type: checkpoint.ExportResource, Enabled: true, Scope: scopes[0].RID, Question: models.Question{Type: models.Response}}
	return r.Render(view.Editor(view.Editing{Config: checkpoint.Config{Draft: draft}, Scopes: scopes}))
}

// ShowConfig shows a configuration in the editor, with its versions.
func ShowConfig(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	var editing view.Editing
	if editing.Config, err = r.Checkpoints.Config(r.Context(), r.Actor, rid); err != nil {
		return err
	}
	if editing.Versions, err = r.Checkpoints.ConfigVersions(r.Context(), r.Actor, rid, wanted); err != nil {
		return err
	}
	if editing.Scopes, err = r.Checkpoints.Scopes(r.Context(), r.Actor); err != nil {
		return err
	}
	return r.Render(view.Editor(editing))
}

// PreviewConfig shows the dialog that the editor's form describes, however unfinished that is.
func PreviewConfig(r *page.Request) error {
	return r.Render(view.DialogPreview(readLanguage(r), readQuestion(r)))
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
