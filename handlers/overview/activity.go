package overview

import (
	"ambit/handlers/page"
	"ambit/models"
	view "ambit/views/overview"
)

// ShowActivity shows the audit entries that the user sees.
func ShowActivity(r *page.Request) error {
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	entries, err := r.Audit.List(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	var interactions, runIDs models.IDs
	for _, entry := range entries.Rows {
		if entry.InteractionID != nil {
			interactions = append(interactions, *entry.InteractionID)
		}
		if entry.RunID != nil {
			runIDs = runIDs.With(*entry.RunID)
		}
	}
	runs, err := r.History.Links(r.Context(), r.Actor, runIDs)
	if err != nil {
		return err
	}
	recorded, err := r.Review.Recorded(r.Context(), r.Actor, interactions)
	if err != nil {
		return err
	}
	return r.Render(view.Activity(entries, recorded, runs, len(r.Actor.OfficerOf) > 0))
}
