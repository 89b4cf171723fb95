package resources

import (
	"ambit/handlers/page"
	"ambit/views/link"
	view "ambit/views/resources"
)

// ShowSettings shows a resource's name and place, and the ways to change them.
func ShowSettings(r *page.Request) error {
	s, err := Subject(r)
	if err != nil {
		return err
	}
	return r.Render(view.Settings(s))
}

// Rename renames a resource.
func Rename(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	if _, err := r.Projects.Rename(r.Context(), r.Actor, rid, r.Field("name")); err != nil {
		return err
	}
	return r.Done(view.SettingsTab.Of(rid), "The name is saved.")
}

// ShowMove shows what a move would change.
func ShowMove(r *page.Request) error {
	s, err := Subject(r)
	if err != nil {
		return err
	}
	to, err := r.ChosenRID("to", "a destination")
	if err != nil {
		return RefuseInTab(r, s, view.SettingsTab, err)
	}
	if s.ParentID != nil && to.ID == *s.ParentID {
		return r.Done(view.SettingsTab.Of(s.RID()), "It is already there.")
	}
	impact, err := r.Projects.PreviewMove(r.Context(), r.Actor, s.RID(), to)
	if err != nil {
		return RefuseInTab(r, s, view.SettingsTab, err)
	}
	return r.Render(view.ConfirmMove(s, impact))
}

// Move moves a resource or project.
func Move(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	to, err := r.ChosenRID("to", "a destination")
	if err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	moved, err := r.Projects.Move(r.Context(), r.Actor, rid, to, submission.Answers...)
	if err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Move")
	}
	return doneAt(r, moved, "“"+moved.Name+"” is moved.")
}

// ShowTrashing shows what trashing would change.
func ShowTrashing(r *page.Request) error {
	s, err := Subject(r)
	if err != nil {
		return err
	}
	impact, err := r.Projects.PreviewTrash(r.Context(), r.Actor, s.RID())
	if err != nil {
		return RefuseInTab(r, s, view.SettingsTab, err)
	}
	return r.Render(view.ConfirmTrash(s, impact))
}

// Trash puts a resource in the trash.
func Trash(r *page.Request) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	trashed, err := r.Projects.SetTrashed(r.Context(), r.Actor, rid, true, submission.Answers...)
	if err != nil {
		return r.Ask(err, r.URL.Path, "Move to the trash")
	}
	return r.Done(link.Trash, "“"+trashed.Name+"” is in the trash.")
}

// Restore takes a resource out of the trash.
func Restore(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	restored, err := r.Projects.SetTrashed(r.Context(), r.Actor, rid, false)
	if err != nil {
		return err
	}
	return doneAt(r, restored, "“"+restored.Name+"” is restored.")
}
