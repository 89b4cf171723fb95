package demo

import (
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// vagueReason is the one that an officer would not let pass.
const vagueReason = "need it for a meeting"

// reviewSoFar has the officer decide on every record up to now.
func (w *world) reviewSoFar() {
	officer := w.as("officer")
	unreviewed := review.Search{Where: review.WithStatus(officer, models.Unreviewed), Page: paging.Request{Size: review.MaxDecided}}
	var accepted []resource.RID
	for _, record := range must(w.Review.Records(w.ctx, officer, unreviewed)).Rows {
		if rid := resource.RecordClass.RID(record.ID); checkpoint.Words(record.Justification) == vagueReason {
			check(w.Review.Decide(w.ctx, officer, review.Verdict{
				Records: []resource.RID{rid}, Status: models.Flagged, Note: "Which meeting, and who received the file?",
			}))
		} else {
			accepted = append(accepted, rid)
		}
	}
	check(w.Review.Decide(w.ctx, officer, review.Verdict{Records: accepted, Status: models.Accepted}))
}
