package resources

import (
	"encoding/json"
	"time"

	"ambit/handlers/api/rest"
	"ambit/internal/data/dataset"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// NewRestrictedView describes a restricted view to be made.
type NewRestrictedView struct {
	Name       string        `json:"name"`
	DatasetRID string        `json:"datasetRid"`
	Policy     models.Policy `json:"policy"`
}

func createRestrictedView(r *rest.Request, body NewRestrictedView) (none Resource, err error) {
	project, submission, err := r.RIDAndSubmission()
	if err != nil {
		return none, err
	}
	wanted := dataset.NewView{Project: project, Name: body.Name, Policy: body.Policy}
	if wanted.Dataset, err = resource.ParseRID("datasetRid", body.DatasetRID); err != nil {
		return none, err
	}
	return AnswerResource(r.Datasets.CreateView(r.Context(), r.Actor, wanted, submission.Answers...))
}

// ViewPolicy is a restricted view's policy, both as it is sent and as it is given back.
type ViewPolicy struct {
	Policy     models.Policy `json:"policy"`
	Version    int           `json:"version,omitempty" doc:"Set by Ambit. If sent with a change, it must be the present version."`
	DatasetRID string        `json:"datasetRid,omitempty" doc:"Set by Ambit, if the caller discovers the dataset."`
	CreatedBy  string        `json:"createdBy,omitempty" doc:"Set by Ambit."`
	CreatedAt  time.Time     `json:"createdAt,omitzero" doc:"Set by Ambit."`
}

func getViewPolicy(r *rest.Request) (ViewPolicy, error) {
	rid, err := r.RID()
	if err != nil {
		return ViewPolicy{}, err
	}
	view, err := r.Datasets.View(r.Context(), r.Actor, rid)
	if err != nil {
		return ViewPolicy{}, err
	}
	present := view.Policies[0]
	policy := ViewPolicy{
		Policy: present.Policy, Version: present.Version, CreatedBy: present.AuthorID.String(), CreatedAt: present.CreatedAt.UTC(),
	}
	if !view.Dataset.Redacted() {
		policy.DatasetRID = resource.ClassOf(models.Dataset).RID(view.Dataset.ID).String()
	}
	return policy, nil
}

func setViewPolicy(r *rest.Request, body ViewPolicy) (ViewPolicy, error) {
	present, err := getViewPolicy(r)
	if err != nil {
		return ViewPolicy{}, err
	}
	if body.DatasetRID != "" && body.DatasetRID != present.DatasetRID {
		return ViewPolicy{}, fault.InvalidField("datasetRid",
			"A restricted view's dataset never changes. Leave datasetRid out, or make another view.")
	}
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return ViewPolicy{}, err
	}
	if err := r.Datasets.SetViewPolicy(r.Context(), r.Actor, rid, body.Version, body.Policy, submission.Answers...); err != nil {
		return ViewPolicy{}, err
	}
	return getViewPolicy(r)
}

// PolicyTest asks what a restricted view would show to someone.
type PolicyTest struct {
	Username string `json:"username"`
}

// PolicyTrial is what a restricted view would show to someone.
type PolicyTrial struct {
	Username     string          `json:"username"`
	CanOpen      bool            `json:"canOpen" doc:"Whether they have the role and the markings to look."`
	PassingCount int64           `json:"passingCount"`
	TotalCount   int64           `json:"totalCount"`
	Columns      []value.Column  `json:"columns"`
	Data         json.RawMessage `json:"data" doc:"An array of the first passing rows that the caller may see too."`
}

func testViewPolicy(r *rest.Request, body PolicyTest) (PolicyTrial, error) {
	rid, err := r.RID()
	if err != nil {
		return PolicyTrial{}, err
	}
	trial, err := r.Datasets.TestView(r.Context(), r.Actor, rid, body.Username)
	if err != nil {
		return PolicyTrial{}, err
	}
	rows, err := rowsOf(trial.Shared)
	return PolicyTrial{trial.Username, trial.CanOpen, trial.Passing, trial.Total, rows.Columns, rows.Data}, err
}
