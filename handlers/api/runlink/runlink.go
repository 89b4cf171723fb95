// Package runlink finds the automation run that an edit or an audit entry came from, for callers who may see that run. It
// writes nothing, and the history service checks the permission.
package runlink

import (
	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/compute/automation/history"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// RunLink names the run that something came from.
type RunLink struct {
	RunRID        resource.RID `json:"runRid,omitzero" doc:"Given only to those who see that run's effects."`
	AutomationRID resource.RID `json:"automationRid,omitzero" doc:"Given with runRid."`
}

// Find finds those of some entries' runs that the caller may be told of.
func Find[Entry any](r *rest.Request, entries []Entry, runOf func(Entry) *uuid.UUID) (history.Links, error) {
	var ids models.IDs
	for _, entry := range entries {
		if id := runOf(entry); id != nil {
			ids = ids.With(*id)
		}
	}
	return r.History.Links(r.Context(), r.Actor, ids)
}

// Of is empty for nil.
func Of(link *history.Link) RunLink {
	if link == nil {
		return RunLink{}
	}
	return RunLink{resource.RunClass.RID(link.RunID), AutomationRID(link.Automation.ID)}
}

// AutomationRID names an automation.
func AutomationRID(id uuid.UUID) resource.RID { return resource.ClassOf(models.Automation).RID(id) }
