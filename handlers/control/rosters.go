package control

import (
	"cmp"
	"time"

	"ambit/handlers/page"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	view "ambit/views/control"
	"ambit/views/link"
)

func roster(r *page.Request) (directory.Roster, error) {
	id, err := pathID(r)
	return directory.Roster{Category: category(r), ID: id, Relation: directory.Relation(r.PathValue("relation"))}, err
}

// ShowRoster lists a group's members, a marking's holders, and the like.
func ShowRoster(r *page.Request) error {
	asked, err := roster(r)
	wanted, pageErr := r.Page()
	if err := cmp.Or(err, pageErr); err != nil {
		return err
	}
	found, err := r.Directory.Roster(r.Context(), r.Actor, asked, searched(r), wanted)
	if err != nil {
		return err
	}
	return r.Render(view.Roster(found, searched(r)))
}

// ChangeRoster adds to one, or removes from it.
func ChangeRoster(r *page.Request) error {
	asked, err := roster(r)
	who, chosenErr := r.ChosenID("who", "a name")
	expiresAt, expiryErr := expiry(r)
	if err := cmp.Or(err, chosenErr, expiryErr); err != nil {
		return err
	}
	adds := r.Field("remove") == ""
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	verb := "Add"
	if !adds {
		verb = "Remove"
	}
	if err := forced(r).SetRostered(r.Context(), r.Actor, asked, who, adds, expiresAt, submission.Answers...); err != nil {
		return offerForce(r, r.Ask(err, r.URL.Path, verb))
	}
	switch {
	case adds:
		return r.Done(link.Roster(asked), "Added.")
	case asked.Category == directory.Installation && who == r.Actor.UserID:
		return r.Done(link.Home, "You are no longer a Platform administrator.")
	}
	return r.Done(r.OpenPage(link.Roster(asked)), "Removed.")
}

func expiry(r *page.Request) (*time.Time, error) {
	if r.Field("expiresAt") == "" {
		return nil, nil
	}
	at, err := time.ParseInLocation("2006-01-02T15:04", r.Field("expiresAt"), r.Zone())
	if err != nil {
		return nil, fault.InvalidField("expiresAt", "The expiry needs a date and a time.")
	}
	return &at, nil
}
