package requests

import (
	"cmp"

	"ambit/handlers/page"
	"ambit/internal/platform/text"
	"ambit/views/link"
	view "ambit/views/requests"
)

// ShowHandovers lists what the user has been asked to take over.
func ShowHandovers(r *page.Request) error {
	offers, err := r.Projects.Offers(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.Handovers(offers))
}

// AnswerHandover accepts or declines one.
func AnswerHandover(r *page.Request) error {
	rid, err := r.RID()
	submission, submissionErr := r.Submission()
	if err := cmp.Or(err, submissionErr); err != nil {
		return err
	}
	accepts := r.Field("accepts") != ""
	if err := r.Projects.AnswerOffer(r.Context(), r.Actor, rid, accepts, submission); err != nil {
		return r.Ask(err, r.URL.Path, "Accept")
	}
	return r.Done(link.Handovers, text.If(accepts, "You are now its Owner.", "Declined."))
}
