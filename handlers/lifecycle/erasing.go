package lifecycle

import (
	"cmp"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/internal/lifecycle"
	"ambit/models"
	"ambit/views/checkpoints"
	view "ambit/views/lifecycle"
	"ambit/views/link"
)

// ShowErasing shows the form that asks to erase an object.
func ShowErasing(r *page.Request) error {
	s, err := resources.Subject(r, models.ObjectType)
	if err != nil {
		return err
	}
	t, err := r.Lifecycle.Erasable(r.Context(), r.Actor, s.RID())
	if err != nil {
		return err
	}
	return r.Render(view.EraseObject(s, t, r.Query.Get("primaryKey")))
}

// AskToErase asks an officer.
func AskToErase(r *page.Request) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	rid, err = r.Lifecycle.AskToErase(r.Context(), r.Actor, rid,
		lifecycle.NewErasure{Key: r.Field("primaryKey"), Links: r.PostForm["links"], Reason: r.Field("reason")}, submission)
	if _, repeated := page.Earlier(err); repeated {
		return r.Redirect(link.Requests)
	}
	return done(r, err, "Ask an officer", link.To(rid), "Erasure requested.")
}

// ShowTexts shows the form that asks to erase one of a record's texts.
func ShowTexts(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	texts, err := r.Lifecycle.Texts(r.Context(), r.Actor, rid)
	if err != nil {
		return err
	}
	return r.Render(view.EraseText(rid, texts))
}

// AskToEraseText asks a second officer.
func AskToEraseText(r *page.Request) error {
	rid, err := r.RID()
	id, idErr := r.ChosenID("id", "a text")
	if err := cmp.Or(err, idErr); err != nil {
		return err
	}
	rid, err = r.Lifecycle.AskToEraseText(r.Context(), r.Actor, rid, id, r.Field("reason"))
	return done(r, err, "Ask", link.To(rid), "Erasure requested.")
}

// ShowHolds lists the legal holds.
func ShowHolds(r *page.Request) error {
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	holds, err := r.Lifecycle.Holds(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	return r.Render(checkpoints.Holds(holds))
}

// PlaceHold places one.
func PlaceHold(r *page.Request) error {
	_, err := r.Lifecycle.PlaceHold(r.Context(), r.Actor,
		lifecycle.NewHold{Resource: r.Field("resourceRid"), Username: r.Field("username"), Reason: r.Field("reason")})
	return done(r, err, "Place the hold", link.Holds, "The hold is placed.")
}

// LiftHold lifts one.
func LiftHold(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	err = r.Lifecycle.LiftHold(r.Context(), r.Actor, rid)
	return done(r, err, "Lift", link.Holds, "The hold is lifted.")
}
