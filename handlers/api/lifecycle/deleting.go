package lifecycle

import (
	"cmp"
	"net/url"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/lifecycle"
	"ambit/internal/platform/fault"
	"ambit/models"
)

func versionIn(r *rest.Request) (resource.RID, int, checkpoint.Submission, error) {
	rid, submission, err := r.RIDAndSubmission()
	number, numberErr := respond.Number(url.Values{"version": {r.PathValue("version")}}, "version")
	return rid, number, submission, cmp.Or(err, numberErr)
}

func restoreVersion(r *rest.Request) error {
	rid, number, submission, err := versionIn(r)
	if err != nil {
		return err
	}
	_, err = r.Datasets.Restore(r.Context(), r.Actor, rid, number, submission)
	return err
}

func deleteVersion(r *rest.Request) error {
	rid, number, submission, err := versionIn(r)
	if err != nil {
		return err
	}
	return r.Lifecycle.DeleteVersion(r.Context(), r.Actor, rid, number, submission)
}

func ruleOf(r *rest.Request, proposed *models.Retention) (lifecycle.Rule, error) {
	rid, err := r.RID()
	if err != nil {
		return lifecycle.Rule{}, err
	}
	return r.Lifecycle.Retention(r.Context(), r.Actor, rid, proposed)
}

func getRetention(r *rest.Request) (lifecycle.Rule, error) { return ruleOf(r, nil) }

func previewRetention(r *rest.Request, body models.Retention) (lifecycle.Rule, error) {
	return ruleOf(r, &body)
}

func setRetention(r *rest.Request, body models.Retention) (lifecycle.Rule, error) {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return lifecycle.Rule{}, err
	}
	if err := r.Lifecycle.SetRetention(r.Context(), r.Actor, rid, body, submission); err != nil {
		return lifecycle.Rule{}, err
	}
	return ruleOf(r, nil)
}

func deleteResource(r *rest.Request) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	return r.Lifecycle.Delete(r.Context(), r.Actor, rid, submission)
}

func askToErase(r *rest.Request, body lifecycle.NewErasure) (Made, error) {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return Made{}, err
	}
	return made(r.Lifecycle.AskToErase(r.Context(), r.Actor, rid, body, submission))
}

func listTexts(r *rest.Request) (none rest.List[lifecycle.Text], _ error) {
	rid, err := r.RID()
	if err != nil {
		return none, err
	}
	return rest.Whole(r.Lifecycle.Texts(r.Context(), r.Actor, rid))
}

// NewTextErasure asks for one of a record's texts to be erased.
type NewTextErasure struct {
	ID     uuid.UUID `json:"id,omitzero" doc:"That of one of its texts. The default is its justification."`
	Reason string    `json:"reason"`
}

func askToEraseText(r *rest.Request, body NewTextErasure) (Made, error) {
	rid, err := r.RID()
	if err != nil {
		return Made{}, err
	}
	return made(r.Lifecycle.AskToEraseText(r.Context(), r.Actor, rid, cmp.Or(body.ID, rid.ID), body.Reason))
}

func getErasure(r *rest.Request) (none lifecycle.Erasure, _ error) {
	rid, err := r.RID()
	if err != nil {
		return none, err
	}
	q, err := r.Requests.Get(r.Context(), r.Actor, rid)
	if err != nil {
		return none, err
	}
	found, err := r.Lifecycle.Erasure(r.Context(), r.Actor, q)
	if err != nil {
		return none, err
	}
	if found == nil {
		return none, fault.New(fault.NotFound, "ErasureNotFound", "That request is not for an erasure.")
	}
	return *found, nil
}

func listHolds(r *rest.Request) (none rest.List[lifecycle.Hold], _ error) {
	page, err := r.Page()
	if err != nil {
		return none, err
	}
	holds, err := r.Lifecycle.Holds(r.Context(), r.Actor, page)
	return rest.ListOf(holds, func(h lifecycle.Hold) lifecycle.Hold { return h }), err
}

func placeHold(r *rest.Request, body lifecycle.NewHold) (Made, error) {
	return made(r.Lifecycle.PlaceHold(r.Context(), r.Actor, body))
}

func liftHold(r *rest.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	return r.Lifecycle.LiftHold(r.Context(), r.Actor, rid)
}
