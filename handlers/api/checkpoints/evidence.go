package checkpoints

import (
	"cmp"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/evidence"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/download"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
)

// AccessReport is a page of who saw or changed something.
type AccessReport struct {
	rest.List[evidence.LineDocument]
	LoggedSince *time.Time `json:"loggedSince,omitempty" doc:"When reads began to be logged. Absent if they always were."`
	Covers      string     `json:"covers" doc:"Whose reads the report has, and which it lacks."`
	Notice      string     `json:"notice,omitempty" doc:"Set if it is empty."`
}

func getAccessReport(r *rest.Request) (none AccessReport, _ error) {
	page, err := r.Page()
	if err != nil {
		return none, err
	}
	zone, err := respond.Zone(r.Query.Get("tz"))
	if err != nil {
		return none, err
	}
	filter, err := r.Evidence.ParseFilter(r.Context(), r.Actor, r.Query, zone)
	if err != nil {
		return none, err
	}
	report, err := r.Evidence.Report(r.Context(), r.Actor, filter, page, zone)
	return AccessReport{rest.ListOf(report.Page, evidence.Line.Document), report.Since, report.Covers, report.Notice}, err
}

func exportAccessReport(r *rest.Request) (download.File, error) { return export(r, r.Evidence) }

func getFeed(r *rest.Request) (evidence.Feed, error) {
	page, err := r.Page()
	if err != nil {
		return evidence.Feed{}, err
	}
	after, err := respond.Number(r.Query, "after")
	if err != nil {
		return evidence.Feed{}, err
	}
	return r.Evidence.Feed(r.Context(), r.Actor, int64(after), cmp.Or(page.Size, paging.MaxSize))
}

// FeedPush is the feed as an officer has it pushed.
type FeedPush struct {
	ID             uuid.UUID    `json:"id"`
	DestinationRID resource.RID `json:"destinationRid"`
	UserID         uuid.UUID    `json:"userId" doc:"The officer with whose access it is made."`
	Position       int64        `json:"position" doc:"Up to which it has been delivered."`
	Behind         int64        `json:"behind" doc:"How many of the ledger's entries are still to be gone through."`
	CaughtUpAt     *time.Time   `json:"caughtUpAt,omitempty"`
	Problem        string       `json:"problem,omitempty" doc:"Why the last try failed."`
}

func listPushes(r *rest.Request) (rest.List[FeedPush], error) {
	pushes, err := r.Evidence.Pushes(r.Context(), r.Actor)
	return rest.List[FeedPush]{Data: rest.Map(pushes, func(p evidence.Push) FeedPush {
		return FeedPush{p.ID, resource.WebhookClass.RID(p.DestinationID), p.UserID, p.Position, p.Behind, p.CaughtUpAt, p.Problem}
	})}, err
}

// NewFeedPush asks for the feed to be pushed.
type NewFeedPush struct {
	DestinationRID string `json:"destinationRid" doc:"A webhook destination that is cleared for evidence."`
	After          int64  `json:"after,omitempty" doc:"The position to start after. The default is the beginning."`
}

func startPush(r *rest.Request, body NewFeedPush) (FeedPush, error) {
	destination, err := resource.ParseRID("destinationRid", body.DestinationRID)
	if err != nil {
		return FeedPush{}, err
	}
	id, err := r.Evidence.StartPush(r.Context(), r.Actor, destination, body.After)
	if err != nil {
		return FeedPush{}, err
	}
	all, err := listPushes(r)
	if err != nil {
		return FeedPush{}, err
	}
	for _, push := range all.Data {
		if push.ID == id {
			return push, nil
		}
	}
	return FeedPush{}, fault.Busy() // it was stopped at once
}

func stopPush(r *rest.Request) error {
	id, err := rest.ParseID("the path", r.PathValue("id"))
	if err != nil {
		return err
	}
	return r.Evidence.StopPush(r.Context(), r.Actor, id)
}
