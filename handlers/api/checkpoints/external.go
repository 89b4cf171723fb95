package checkpoints

import (
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/governance/external"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// ExternalApplication is another tool that has checkpoints. It is given back as it is sent.
type ExternalApplication struct {
	RID         string                  `json:"rid,omitempty" doc:"Set by Ambit."`
	Name        string                  `json:"name,omitempty" doc:"Read only when it is created."`
	Version     int                     `json:"version,omitempty" doc:"Set by Ambit. If sent with a change, it must be the present version."`
	Types       []models.CheckpointType `json:"types" doc:"Such as REFUND_ISSUED."`
	ServiceUser string                  `json:"serviceUser,omitempty" doc:"The name or id of one that the caller manages. It is given back as an id."`
	ReturnURLs  []string                `json:"returnUrls,omitempty"`
	ToolURL     string                  `json:"toolUrl,omitempty" doc:"The origin of its proxy."`
	Guards      []models.Guard          `json:"guards,omitempty"`
	OpenMinutes int                     `json:"openMinutes,omitempty" doc:"How long an answer opens a guarded path. The default is 15."`
}

func answerExternal(a external.Application, err error) (ExternalApplication, error) {
	d := a.Draft()
	return ExternalApplication{
		a.Resource.RID().String(), a.Resource.Name, a.Version, d.Types, d.ServiceUser, d.ReturnURLs, d.ToolURL, d.Guards, d.OpenMinutes,
	}, err
}

func (body ExternalApplication) draft() external.Draft {
	return external.Draft{
		Types: body.Types, ServiceUser: body.ServiceUser, ReturnURLs: body.ReturnURLs, ToolURL: body.ToolURL, Guards: body.Guards,
		OpenMinutes: body.OpenMinutes,
	}
}

func createExternal(r *rest.Request, body ExternalApplication) (ExternalApplication, error) {
	project, err := r.RID()
	if err != nil {
		return body, err
	}
	return answerExternal(r.External.Create(r.Context(), r.Actor, project, body.Name, body.draft()))
}

func getExternal(r *rest.Request) (ExternalApplication, error) {
	rid, err := r.RID()
	if err != nil {
		return ExternalApplication{}, err
	}
	return answerExternal(r.External.Get(r.Context(), r.Actor, rid))
}

func saveExternal(r *rest.Request, body ExternalApplication) (ExternalApplication, error) {
	rid, err := r.RID()
	if err != nil {
		return body, err
	}
	return answerExternal(r.External.Save(r.Context(), r.Actor, rid, body.Version, body.draft()))
}

// ExternalInteraction is what a user is about to do in an application.
type ExternalInteraction struct {
	Type      models.CheckpointType `json:"type"`
	User      string                `json:"user" doc:"A username or id."`
	Reference string                `json:"reference,omitempty" doc:"The application's own word for it, which reviewers see."`
}

// ExternalOutcome is an interaction that has passed the gate.
type ExternalOutcome struct {
	ExternalInteraction
	UserID         uuid.UUID    `json:"userId"`
	InteractionRID resource.RID `json:"interactionRid"`
	CreatedAt      time.Time    `json:"createdAt"`
	Records        []MadeRecord `json:"records" doc:"Empty if no checkpoint applied."`
}

// MadeRecord names a record. What it says is for its reviewers.
type MadeRecord struct {
	RID           resource.RID `json:"rid"`
	ConfigRID     resource.RID `json:"configRid"`
	ConfigVersion int          `json:"configVersion"`
}

func answerOutcome(o external.Outcome, err error) (ExternalOutcome, error) {
	return ExternalOutcome{
		ExternalInteraction{o.Type, o.User.Name, o.Reference}, o.User.ID,
		resource.InteractionClass.RID(o.InteractionID), o.CreatedAt.UTC(),
		rest.Map(o.Records, func(m external.CreatedRecord) MadeRecord {
			return MadeRecord{resource.RecordClass.RID(m.ID), resource.ConfigClass.RID(m.ConfigID), m.ConfigVersion}
		}),
	}, err
}

func reportInteraction(r *rest.Request, body ExternalInteraction) (ExternalOutcome, error) {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return ExternalOutcome{}, err
	}
	submission.Key = r.Header.Get(rest.IdempotencyHeader)
	return answerOutcome(r.External.Report(r.Context(), r.Actor, rid, external.Report{
		Type: body.Type, User: body.User, Reference: body.Reference, Submission: submission,
	}))
}

// Redemption holds what a hosted prompt sent the browser back with.
type Redemption struct {
	Result string `json:"result"`
}

func redeemResult(r *rest.Request, body Redemption) (ExternalOutcome, error) {
	rid, err := r.RID()
	if err != nil {
		return ExternalOutcome{}, err
	}
	return answerOutcome(r.External.Redeem(r.Context(), r.Actor, rid, body.Result))
}
