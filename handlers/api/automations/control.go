package automations

import (
	"ambit/handlers/api/rest"
	"ambit/internal/compute/automation"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
)

// Resumption says what becomes of the events that an automation has held.
type Resumption struct {
	Discard bool `json:"discardHeldEvents,omitempty" doc:"By default they run."`
}

// ScopeUpdate can tie an update to what its caller was shown.
type ScopeUpdate struct {
	Resumption
	DropObsolete bool   `json:"dropObsoleteEvents,omitempty" doc:"Agrees to drop the held events that no longer fit the condition or its data."`
	Version      int    `json:"version,omitempty" doc:"If sent, it must be the present version."`
	Fingerprint  string `json:"fingerprint,omitempty" doc:"If sent, the scope that is generated must have it."`
}

// Takeover gives an automation another owner.
type Takeover struct {
	ScopeUpdate
	Owner string `json:"owner,omitempty" doc:"A service user that the caller manages. The default is the caller."`
}

// RunRequest starts a run.
type RunRequest struct {
	PrimaryKey string `json:"primaryKey,omitempty" doc:"The triggering object's, as text. A condition about changes to objects needs it."`
}

// control changes the automation in the path, and describes it afterwards.
func control(r *rest.Request, change func(resource.RID, checkpoint.Submission) error) (Automation, error) {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return Automation{}, err
	}
	if err := change(rid, submission); err != nil {
		return Automation{}, err
	}
	return describeAutomation(r, rid)
}

func renew(r *rest.Request, owner string, body ScopeUpdate) (Automation, error) {
	return control(r, func(rid resource.RID, submission checkpoint.Submission) error {
		saving := automation.SaveOptions{
			BasedOn: body.Version, Accepts: body.Fingerprint, Discard: body.Discard, DropObsolete: body.DropObsolete,
			Submission: submission,
		}
		_, err := r.Automations.Renew(r.Context(), r.Actor, rid, owner, saving)
		return err
	})
}

func updateScope(r *rest.Request, body ScopeUpdate) (Automation, error) { return renew(r, "", body) }

func takeOver(r *rest.Request, body Takeover) (Automation, error) {
	// With no name, a service user that the caller manages would stay the owner.
	if body.Owner == "" {
		body.Owner = r.Actor.Username
	}
	return renew(r, body.Owner, body.ScopeUpdate)
}

func pauseAutomation(r *rest.Request) (Automation, error) {
	return control(r, func(rid resource.RID, submission checkpoint.Submission) error {
		return r.Automations.Pause(r.Context(), r.Actor, rid, submission)
	})
}

func resumeAutomation(r *rest.Request, body Resumption) (Automation, error) {
	return control(r, func(rid resource.RID, submission checkpoint.Submission) error {
		return r.Automations.Resume(r.Context(), r.Actor, rid, body.Discard, submission)
	})
}

func runAutomation(r *rest.Request, body RunRequest) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	return r.Automations.RunNow(r.Context(), r.Actor, rid, body.PrimaryKey, submission)
}
