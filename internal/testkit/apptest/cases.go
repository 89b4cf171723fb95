package apptest

import (
	"cmp"
	"net/url"

	"ambit/internal/governance/alert"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
	"ambit/internal/requests"
	"ambit/models"
)

// Cases lists all that the viewer sees, newest first.
func (w *World) Cases(viewer User) []review.Case {
	w.tb.Helper()
	return All(w.tb, func(page paging.Request) (paging.Page[review.Case], error) {
		return w.Review.Cases(w.Ctx, viewer.Actor(), review.CaseQuery{Page: page})
	})
}

// Raised looks for alerts, and lists all that the viewer sees, newest first.
func (w *World) Raised(viewer User) []alert.Entry {
	w.tb.Helper()
	OK(w.tb, w.CountAndAlert(w.Ctx))
	return All(w.tb, func(page paging.Request) (paging.Page[alert.Entry], error) {
		return w.Alerts.List(w.Ctx, viewer.Actor(), page)
	})
}

// People lists all of the People tab for a query.
func (w *World) People(viewer User, query url.Values) []alert.Person {
	w.tb.Helper()
	period, err := w.Alerts.ParsePeriod(w.Ctx, viewer.Actor(), query)
	OK(w.tb, err)
	return All(w.tb, func(page paging.Request) (paging.Page[alert.Person], error) {
		return w.Alerts.People(w.Ctx, viewer.Actor(), period, page)
	})
}

// Ask makes a request.
func (w *World) Ask(by User, draft requests.Draft) resource.RID {
	w.tb.Helper()
	draft.Reason = cmp.Or(draft.Reason, "For the audit")
	made, err := w.Requests.Ask(w.Ctx, by.Actor(), draft)
	OK(w.tb, err)
	return made.RID()
}

// Approve approves a request, and leaves the outcome to the caller.
func (w *World) Approve(by User, request resource.RID, answers ...checkpoint.Answer) error {
	return w.Requests.Decide(w.Ctx, by.Actor(), request, models.RequestApproved, "", answers...)
}

// Subjects lists those of a user's notices, newest first.
func (w *World) Subjects(user User) []string {
	w.tb.Helper()
	return Each(w.Notices(user), func(e inbox.Entry) string { return e.Subject })
}
