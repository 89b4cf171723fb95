package api_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "ambit/internal/testkit/apptest"
)

const searchRoute = "/checkpoints/records/search"

func equals(field string, value any) object {
	return object{"type": "eq", "field": field, "value": value}
}

func createdAt(comparison, at string) object {
	return object{"type": comparison, "field": "createdAt", "value": at}
}

func saying(field, matchType, query string) object {
	return object{"type": "textSearch", "field": field, "matchType": matchType, "query": query}
}

func joined(operator string, filters ...object) object {
	return object{"type": operator, "filters": append([]object{}, filters...)}
}

func not(filter object) object { return object{"type": "not", "filter": filter} }

func withItem(id object) object {
	return object{"type": "checkpointedItemId", "checkpointedItemId": id}
}

func resourceItem(rid string) object { return object{"type": "checkpointedResourceRid", "rid": rid} }

// search gives all records that match a filter, or with nil, all records.
func (c client) search(filter object) []object {
	c.t.Helper()
	if filter == nil {
		return c.searchPages(object{"pageSize": 1000})
	}
	return c.searchPages(object{"pageSize": 1000, "where": object{"filter": filter}})
}

func (c client) searchPages(body object) []object {
	c.t.Helper()
	return allPages(func(token string) reply { return c.post(searchRoute, changed(body, object{"pageToken": token})) })
}

func timeOf(record object) time.Time {
	at, _ := time.Parse(time.RFC3339, textAt(record, "createdAt")) // the document has been held to this form
	return at
}

type predicate func(record object) bool

func having(path string, value any) predicate {
	return func(record object) bool { return dig(record, path) == value }
}

func containing(path, part string) predicate {
	return func(record object) bool { return strings.Contains(textAt(record, path), part) }
}

func ridsWhere(records []object, holds predicate) []string {
	return column(slices.DeleteFunc(slices.Clone(records), func(record object) bool { return !holds(record) }), "rid")
}

func TestEachFilterFindsWhatItSays(t *testing.T) {
	c := demoAs(t, "officer")
	all := c.search(nil)
	one := all[len(all)/2]
	user, at, finance := textAt(one, "actingUser.userId"), timeOf(one), c.rid("/Finance")
	byUser, inFinance := having("actingUser.userId", user), having("namespaceRid", finance)
	const response, option, addition = "justification.response", "justification.selectedOptions.0.selectedOption",
		"justification.selectedOptions.0.additionalResponse"

	for _, test := range []struct {
		filter object
		holds  predicate
	}{
		{equals("recordRid", one["rid"]), having("rid", one["rid"])},
		{equals("configRid", one["configRid"]), having("configRid", one["configRid"])},
		{equals("interactionRid", one["interactionRid"]), having("interactionRid", one["interactionRid"])},
		{equals("checkpointType", "COMPASS_IMPORT"), having("type", "COMPASS_IMPORT")},
		{equals("actingUserId", user), byUser},
		{equals("namespaceRid", finance), inFinance},
		{createdAt("lt", at.Format(time.RFC3339Nano)), func(r object) bool { return timeOf(r).Before(at) }},
		{createdAt("gte", at.In(time.FixedZone("", 8*3600)).Format(time.RFC3339Nano)), func(r object) bool {
			return !timeOf(r).Before(at)
		}},
		{createdAt("gte", at.Add(time.Nanosecond).Format(time.RFC3339Nano)), func(r object) bool { return timeOf(r).After(at) }},
		{saying("justificationResponse", "CONTAINS", "患者"), containing(response, "患者")},
		{saying("justificationResponse", "CONTAINS", "VÉRIFICATION"), containing(response, "Vérification")},
		{saying("justificationResponse", "EXACT", "need it for a meeting"), having(response, "need it for a meeting")},
		{saying("justificationSelectedOption", "EXACT", "Other"), having(option, "Other")},
		{saying("justificationAdditionalResponse", "CONTAINS", "contract"), containing(addition, "contract")},
		{withItem(resourceItem(c.rid(invoices))), having("checkpointedItems.0.rid", c.rid(invoices))},
		{withItem(resourceItem(c.rid(sandbox))), func(r object) bool {
			return slices.ContainsFunc(r["checkpointedItems"].([]any), func(item any) bool { return dig(item, "rid") == c.rid(sandbox) })
		}},
		{equals("checkpointedItemType", "RESOURCE"), having("checkpointedItems.0.type", "checkpointedResource")},
		{equals("checkpointedItemType", "ACTION_TYPE"), having("checkpointedItems.0.type", "checkpointedActionType")},
		{equals("checkpointedItemType", "OBJECT_SET"), having("checkpointedItems.0.type", "checkpointedObjectSet")},
		{not(equals("actingUserId", user)), func(r object) bool { return !byUser(r) }},
		{joined("or", equals("actingUserId", user), equals("namespaceRid", finance)), func(r object) bool {
			return byUser(r) || inFinance(r)
		}},
		{joined("and", equals("actingUserId", user), not(equals("namespaceRid", finance))), func(r object) bool {
			return byUser(r) && !inFinance(r)
		}},
	} {
		want := ridsWhere(all, test.holds)
		if len(want) == 0 || len(want) == len(all) {
			t.Errorf("%s proves nothing, since it holds for %d of %d", jsonOf(test.filter), len(want), len(all))
		}
		Equal(t, jsonOf(test.filter), column(c.search(test.filter), "rid"), want)
	}

	for _, forAll := range []object{joined("and"), equals("organizationRid", c.organization("officer"))} {
		Equal(t, jsonOf(forAll), len(c.search(forAll)), len(all))
	}
	for _, forNone := range []object{
		joined("or"), equals("organizationRid", c.organization("partner")), equals("delegateUserId", user),
		equals("checkpointType", "CONTOUR_EXPORT"),
		equals("checkpointedItemType", "GROUP"), equals("recordRid", one["configRid"]),
		equals("configRid", "ri.checkpoints.main.config.elsewhere"),
		saying("justificationResponse", "EXACT", "need it"), saying("justificationResponse", "CONTAINS", "%"),
		withItem(object{"type": "checkpointedPrincipalId", "id": user}),
		withItem(resourceItem("ri.foundry.main.dataset." + uuid.NewString())),
	} {
		Equal(t, jsonOf(forNone), column(c.search(forNone), "rid"), nil)
	}
}

func TestSearchPagesInBothDirections(t *testing.T) {
	c := demoAs(t, "space-admin")
	all := c.search(nil)
	if !slices.IsSortedFunc(all, func(a, b object) int { return timeOf(b).Compare(timeOf(a)) }) {
		t.Fatal("the records are not newest first")
	}
	want := column(all, "rid")
	Equal(t, "the default page", column(c.post(searchRoute+"?preview=true", object{}).objects("data"), "rid"), want[:50])
	// Many records come in pairs of the same time, which pages of an odd size cut between.
	Equal(t, "newest first", column(c.searchPages(object{"pageSize": 21, "sortDirection": "DESC", "where": object{}}), "rid"), want)

	first := c.post(searchRoute, object{"pageSize": 3})
	c.as("owner").passing("GET", c.at(clinics, "/export"), nil).is(200)
	Equal(t, "the second page after a new record",
		column(c.post(searchRoute, object{"pageSize": 3, "pageToken": first.text("nextPageToken")}).objects("data"), "rid"), want[3:6])

	slices.Reverse(want)
	Equal(t, "oldest first", column(c.searchPages(object{"pageSize": 21, "sortDirection": "ASC"}), "rid"),
		append(want, c.newestRecords(1).text("data.0.rid")))
}

func TestExtremeTimes(t *testing.T) {
	c := demoAs(t, "nurse")
	all := len(c.search(nil))
	for at, later := range map[string]int{
		"0000-01-01T00:00:00+23:59": all, "0001-01-01T00:00:00Z": all, "1969-12-31T23:59:59.999999999Z": all,
		"9999-12-31T23:59:59.999999999Z": 0, "9999-12-31T23:59:59-23:59": 0,
	} {
		for _, direction := range []string{"ASC", "DESC"} {
			count := func(filter object) int {
				return len(c.searchPages(object{"sortDirection": direction, "where": object{"filter": filter}}))
			}
			Equal(t, "records since and before "+at, []int{count(createdAt("gte", at)), count(createdAt("lt", at))},
				[]int{later, all - later})
		}
	}
}

func TestMalformedFilters(t *testing.T) {
	c := demoAs(t, "officer")
	valid := equals("checkpointType", "COMPASS_EXPORT")
	nested := func(depth int) object {
		filter := valid
		for range depth - 1 {
			filter = not(filter)
		}
		return filter
	}
	for cause, filter := range map[string]object{
		"needs a “type”":               {},
		"“gt”":                         createdAt("gt", "2026-01-01T00:00:00Z"),
		"needs “filters”":              {"type": "and"},
		"needs “filter”":               {"type": "not", "filter": nil},
		"needs “value”":                {"type": "eq", "field": "recordRid"},
		"takes no “query”":             changed(valid, object{"query": "x"}),
		`"fuzzy"`:                      changed(valid, object{"fuzzy": true}),
		"“username”":                   equals("username", "owner"),
		"“12” in recordRid":            equals("recordRid", "12"),
		"a string belongs":             equals("recordRid", 12),
		"“owner” in actingUserId":      equals("actingUserId", "owner"),
		"“me” in delegateUserId":       equals("delegateUserId", "me"),
		"“export” is not a checkpoint": equals("checkpointType", "export"),
		"“JOB”":                        equals("checkpointedItemType", "JOB"),
		"lt filter on the field “rid”": {"type": "lt", "field": "rid", "value": "1"},
		"“2026-02-30T00:00:00Z”":       createdAt("gte", "2026-02-30T00:00:00Z"),
		"“10000-01-01T00:00:00Z”":      createdAt("lt", "10000-01-01T00:00:00Z"),
		"“title”":                      saying("title", "EXACT", "x"),
		"“REGEX”":                      saying("justificationResponse", "REGEX", "x"),
		"limit is 4000":                saying("justificationResponse", "EXACT", strings.Repeat("x", 4001)),
		"“checkpointedJobRid”":         withItem(object{"type": "checkpointedJobRid", "rid": "ri.a.main.job.1"}),
		"“checkpointedPeeringJobId”": withItem(object{
			"type": "checkpointedPeeringJobId", "id": "1", "relationshipRid": "ri.a.main.b.1",
		}),
		"checkpointedItemId.rid":        withItem(resourceItem("patients")),
		"checkpointedItemId.id":         withItem(object{"type": "checkpointedGroupId", "id": "care-team"}),
		"takes only “rid”":              withItem(changed(resourceItem(c.rid(claims)), object{"rids": []string{c.rid(patients)}})),
		"takes only “id”":               withItem(object{"type": "checkpointedGroupId", "id": uuid.NewString(), "rid": c.rid(claims)}),
		"20 deep":                       nested(21),
		"500 parts":                     joined("or", slices.Repeat([]object{valid}, 500)...),
		"has no filter of the type “x”": joined("and", valid, object{"type": "x"}),
	} {
		c.post(searchRoute, object{"where": object{"filter": filter}}).is(400).says(cause)
	}
	c.post(searchRoute, object{"sortDirection": "desc"}).is(400).says("ASC or DESC")
	c.post(searchRoute, object{"pageSize": -1}).refused(400, "InvalidPageSize")

	c.search(nested(20))
	c.search(joined("or", slices.Repeat([]object{saying("justificationResponse", "CONTAINS", "?")}, 499)...))
}
