package checkpoints

import (
	"net/url"
	"slices"
	"strconv"
	"time"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
	"ambit/views/link"
	"ambit/views/ui"
)

// Review is the state of the Review tab.
type Review struct {
	Filter   review.Filter
	Labels   map[review.Term]string
	Coverage review.Coverage
	// Reviews is set for a viewer who sees others' records, and Decides unless that is only as an Auditor.
	Reviews, Decides bool
	Saved            []review.SavedFilter
	// Cases are the viewer's own open ones.
	Cases     []review.Case
	PageToken string
	Records   paging.Page[models.Record]
	// Selected is the record in the panel. Missing says why there is none, although one was asked for.
	Selected *review.Details
	Missing  *fault.Error
	// Refusal says why a filter that could be read cannot be used.
	Refusal *fault.Error
}

// closed is this page's address with no record selected.
func (r Review) closed() string {
	query := r.Filter.Values()
	if r.PageToken != "" {
		query.Set("pageToken", r.PageToken)
	}
	return link.Review(query)
}

// selecting is an address of the Review tab, ready for a record's RID at its end.
func selecting(closed string) string {
	if closed != link.AllRecords {
		return closed + "&" + link.RecordParameter + "="
	}
	return link.AllRecords + "?" + link.RecordParameter + "="
}

// others gives the filter's terms, except those of some parameters.
func (r Review) others(except ...string) []review.Term {
	return slices.DeleteFunc(slices.Clone(r.Filter.Terms), func(term review.Term) bool {
		return slices.Contains(except, term.Parameter)
	})
}

func (r Review) without(removed review.Term) string {
	terms := slices.DeleteFunc(slices.Clone(r.Filter.Terms), func(term review.Term) bool { return term == removed })
	return link.Review(review.Filter{Terms: terms}.Values())
}

// switchingDerived is this page's address with the other answer to whether a resource stands for what is built on it.
func (r Review) switchingDerived(term review.Term) string {
	return replacing(r.Filter, url.Values{term.Parameter: {strconv.FormatBool(term.Value != "true")}})
}

// replacing is the filter's address with other values for some of its parameters.
func replacing(filter review.Filter, values url.Values) string {
	query := filter.Values()
	for name, list := range values {
		if query[name] = list; len(list) == 0 {
			delete(query, name)
		}
	}
	return link.Review(query)
}

func (r Review) lastDays(days int, zone *time.Location) string {
	return replacing(r.Filter, url.Values{
		review.FromParameter: nil, review.ToParameter: nil, review.DaysParameter: {strconv.Itoa(days)},
		review.ZoneParameter: {zone.String()},
	})
}

func (r Review) lastMonth(zone *time.Location) string {
	year, month, _ := time.Now().In(zone).Date()
	first := time.Date(year, month-1, 1, 0, 0, 0, 0, time.UTC)
	return replacing(r.Filter, between(first, first.AddDate(0, 1, -1), zone))
}

func between(first, last time.Time, zone *time.Location) url.Values {
	return url.Values{
		review.FromParameter: {first.Format(time.DateOnly)}, review.ToParameter: {last.Format(time.DateOnly)},
		review.DaysParameter: nil, review.ZoneParameter: {zone.String()},
	}
}

var parameterNames = map[string]string{
	review.OrganizationParameter: "Organization", review.SpaceParameter: "Space", review.TypeParameter: "Type",
	review.UserParameter: "User", review.ResourceParameter: "Resource", review.ConfigParameter: "Checkpoint",
	review.StatusParameter: "Status", review.SampleParameter: "Sample",
	review.InteractionParameter: "Interaction", review.FromParameter: "From", review.ToParameter: "To", review.TextParameter: "Text",
	review.DaysParameter: "Last", review.ZoneParameter: "Days in",
}

const dateLayout = "2 Jan 2006"

func (r Review) label(term review.Term) string {
	if days, err := strconv.Atoi(term.Value); err == nil && term.Parameter == review.DaysParameter {
		return ui.Count(days, "day")
	}
	return r.Labels[term]
}

// activity is the audit log, with those of the filters that it shares.
func (r Review) activity() string {
	filter, query := r.Filter.Values(), url.Values{}
	for ours, theirs := range map[string]string{
		review.UserParameter: audit.ActorParameter, review.ResourceParameter: audit.ResourceParameter,
		access.DerivedParameter: access.DerivedParameter,
		review.FromParameter:    audit.FromParameter, review.ToParameter: audit.ToParameter,
	} {
		if len(filter[ours]) == 1 {
			query[theirs] = filter[ours]
		}
	}
	if days, err := strconv.Atoi(filter.Get(review.DaysParameter)); err == nil {
		query.Set(audit.FromParameter, time.Now().In(r.Filter.Zone).AddDate(0, 0, 1-days).Format(time.DateOnly))
	}
	return link.With(link.Activity, query)
}
