package accounts

import (
	"errors"

	"ambit/handlers/page"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	view "ambit/views/checkpoints"
	"ambit/views/link"
)

// ShowCheckpoint asks the checkpoints that stand between a pending sign-in and its session.
func ShowCheckpoint(r *page.Request) error {
	next := localPath(r.Query.Get("next"))
	actor, required, err := r.Accounts.Pending(r.Context(), visitOf(r))
	if err != nil {
		return startOver(r, next, err)
	}
	dialog := view.Dialog{Act: required.Act, Action: link.SignInCheckpoint(next), Verb: "Sign in as " + actor.Username}
	if dialog.Prompts, err = r.Review.Prompts(r.Context(), actor, required); err != nil {
		return err
	}
	return r.Render(view.SignInGate(dialog))
}

// AnswerCheckpoint finishes a pending sign-in.
func AnswerCheckpoint(r *page.Request) error {
	next := localPath(r.Query.Get("next"))
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	session, err := r.Accounts.FinishSignIn(r.Context(), visitOf(r), submission.Answers)
	if _, unanswered := errors.AsType[*checkpoint.Required](err); unanswered {
		return r.Done(link.SignInCheckpoint(next), "A checkpoint was changed while you were answering. Read it again before you go on.")
	}
	if err != nil {
		return startOver(r, next, err)
	}
	return enter(r, session, next)
}

// startOver leads on from a pending sign-in that has been finished, or has expired.
func startOver(r *page.Request, next string, err error) error {
	switch {
	case !fault.Is(err, fault.Unauthenticated):
		return err
	case r.Actor != nil:
		return r.Redirect(next)
	}
	return r.Done(link.SignIn(next), "That sign-in has ended. Sign in again.")
}
