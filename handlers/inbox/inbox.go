// Package inbox handles the inbox. It touches no table itself: it calls operations, which check permissions.
package inbox

import (
	"ambit/handlers/page"
	"ambit/models"
	view "ambit/views/inbox"
	"ambit/views/link"
)

// Show lists the user's notices.
func Show(r *page.Request) error {
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	entries, err := r.Inbox.List(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	unread, err := r.Inbox.Unread(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.Page(entries, unread))
}

// ShowUnread gives a script the count for the rail.
func ShowUnread(r *page.Request) error {
	if !r.Partial() {
		return r.Redirect(link.Inbox)
	}
	unread, err := r.Inbox.Unread(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.Unread(unread))
}

// MarkRead marks one notice as read, or with none named all.
func MarkRead(r *page.Request) error {
	var ids models.IDs
	if r.PostForm.Has("id") {
		id, err := r.ChosenID("id", "a notice")
		if err != nil {
			return err
		}
		ids = append(ids, id)
	}
	if err := r.Inbox.MarkRead(r.Context(), r.Actor, ids...); err != nil {
		return err
	}
	return r.Redirect(r.OpenPage(link.Inbox))
}
