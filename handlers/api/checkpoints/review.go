package checkpoints

import (
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// NewDecision accepts or flags records.
type NewDecision struct {
	RecordRIDs []string            `json:"recordRids"`
	Status     models.ReviewStatus `json:"status" enum:"ACCEPTED FLAGGED"`
	Note       string              `json:"note,omitempty" doc:"A flag needs one."`
}

func decide(r *rest.Request, body NewDecision) (NewDecision, error) {
	rids, err := respond.RIDs("recordRids", body.RecordRIDs)
	if err != nil {
		return body, err
	}
	return body, r.Review.Decide(r.Context(), r.Actor, rids, body.Status, body.Note)
}

// Decision is one reviewer's word on a record.
type Decision struct {
	Status    models.ReviewStatus `json:"status" enum:"ACCEPTED FLAGGED"`
	Note      string              `json:"note,omitempty"`
	UserID    uuid.UUID           `json:"userId"`
	Username  string              `json:"username,omitempty" doc:"Absent if the caller cannot discover them."`
	CreatedAt time.Time           `json:"createdAt"`
}

func listDecisions(r *rest.Request) (none rest.List[Decision], err error) {
	rid, err := r.RID()
	if err != nil {
		return none, err
	}
	details, err := r.Review.Record(r.Context(), r.Actor, rid)
	if err == nil && details.Status == "" {
		err = fault.New(fault.Denied, fault.PermissionDenied,
			"Decisions on a record of your own are for its reviewers alone. Ask one of them.")
	}
	return rest.List[Decision]{Data: rest.Map(details.Decisions, func(d review.Decision) Decision {
		return Decision{d.Status, d.Note, d.Reviewer.ID, d.Reviewer.Name, d.CreatedAt.UTC()}
	})}, err
}

func readRecordFilter(r *rest.Request) (review.Filter, error) {
	zone, err := respond.Zone(r.Query.Get("tz"))
	if err != nil {
		return review.Filter{}, err
	}
	return r.Review.ParseFilter(r.Context(), r.Actor, r.Query, zone)
}

// SampleSize asks for a sample.
type SampleSize struct {
	Size int `json:"size"`
}

// Sample is some records that were drawn at random. Its id works in the caller's own filters.
type Sample struct {
	ID         uuid.UUID      `json:"id"`
	RecordRIDs []resource.RID `json:"recordRids"`
}

func drawSample(r *rest.Request, body SampleSize) (Sample, error) {
	filter, err := readRecordFilter(r)
	if err != nil {
		return Sample{}, err
	}
	sample, err := r.Review.DrawSample(r.Context(), r.Actor, filter.Where, body.Size)
	return Sample{sample.ID, rest.Map(sample.RecordIDs, resource.RecordClass.RID)}, err
}

// SavedFilter is a filter of the Review tab, by name.
type SavedFilter struct {
	Name  string `json:"name"`
	Query string `json:"query" doc:"Its parameters, as in an address."`
}

func listSavedFilters(r *rest.Request) (rest.List[SavedFilter], error) {
	saved, err := r.Review.SavedFilters(r.Context(), r.Actor)
	return rest.List[SavedFilter]{Data: rest.Map(saved, func(f review.SavedFilter) SavedFilter { return SavedFilter(f) })}, err
}

func saveFilter(r *rest.Request) (SavedFilter, error) {
	filter, err := readRecordFilter(r)
	if err != nil {
		return SavedFilter{}, err
	}
	saved, err := r.Review.SaveFilter(r.Context(), r.Actor, r.PathValue("filter"), filter)
	return SavedFilter(saved), err
}

func deleteFilter(r *rest.Request) error {
	return r.Review.DeleteFilter(r.Context(), r.Actor, r.PathValue("filter"))
}

func getLedgerHead(r *rest.Request) (string, error) {
	head, err := r.Review.Head(r.Context(), r.Actor)
	return head.Signed, err
}

func getProof(r *rest.Request) (ledger.Proof, error) {
	rid, err := r.RID()
	if err != nil {
		return ledger.Proof{}, err
	}
	return r.Review.Proof(r.Context(), r.Actor, rid)
}
