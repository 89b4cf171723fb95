package api

import (
	"github.com/google/uuid"

	"ambit/internal/automation/history"
	"ambit/internal/resource"
	"ambit/models"
)

// RunLink names the run that something came from.
type RunLink struct {
	RunRID        resource.RID `json:"runRid,omitzero" doc:"Given only to those who see that run's effects."`
	AutomationRID resource.RID `json:"automationRid,omitzero" doc:"Given with runRid."`
}

// linksOf finds those of some entries' runs that the caller may be told of.
func linksOf[Entry any](r *Request, entries []Entry, runOf func(Entry) *uuid.UUID) (history.Links, error) {
	var ids models.IDs
	for _, entry := range entries {
		if id := runOf(entry); id != nil {
			ids = ids.With(*id)
		}
	}
	return r.History.Links(r.Context(), r.Actor, ids)
}

func runLinkOf(link *history.Link) RunLink {
	if link == nil {
		return RunLink{}
	}
	return RunLink{resource.RunClass.RID(link.RunID), automationRID(link.Automation.ID)}
}
