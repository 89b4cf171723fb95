package api_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
)

// Routes and paths of the demo world's ontology.
const (
	health         = "/ontologies/health"
	patientObjects = health + "/objects/Patient"
	clinicObjects  = health + "/objects/Clinic"
	visitObjects   = health + "/objects/Visit"
	healthPath     = "/Clinical/Patient Data/health"
	regionalView   = "/Clinical/Patient Data/patients-by-region"
)

var counting = []object{{"type": "count"}}

func (c client) count(objects string, where object) int {
	c.t.Helper()
	return int(c.post(objects+"/count", object{"where": where}).is(200).value("count").(float64))
}

func TestEachUserSeesTheirOwnObjects(t *testing.T) {
	c := demoAs(t, "")
	for user, want := range map[string]int{"owner": 600, "analyst-east": 360, "analyst-west": 240} {
		caller := c.as(user)
		caller.post(patientObjects+"/count", nil).is(200).has(object{"count": want})
		caller.get(patientObjects + "?pageSize=1").is(200).has(object{"totalCount": strconv.Itoa(want)})
		caller.post(patientObjects+"/aggregate", object{"aggregation": counting}).is(200).
			has(object{"data.0.metrics.0": object{"name": "count", "value": want}})
		Equal(t, user+"'s patients", len(caller.list(patientObjects, 250)), want)
		Equal(t, user+"'s rows of the view", len(caller.list(c.at(regionalView, "/rows"), 250)), want)
		Equal(t, user+"'s export of the view",
			len(caller.passing("GET", c.at(regionalView, "/export?format=json"), nil).is(200).objects("")), want)
		Equal(t, user+"'s export of objects",
			len(caller.passing("POST", patientObjects+"/export?format=json", nil).is(200).objects("")), want)
	}
	east := c.as("analyst-east")
	for _, beneath := range []string{"", "/links/clinic"} {
		hidden, missing := east.get(patientObjects+"/P0600"+beneath).
			refused(404, "ObjectNotFound"), east.get(patientObjects+"/P0601"+beneath)
		Equal(t, "a hidden object", hidden.apartFrom("P0600"), missing.apartFrom("P0601"))
	}
	c.as("clerk").get(patientObjects).is(403).says("PHI")
	Equal(t, "a clerk's clinics", c.as("clerk").count(clinicObjects, nil), 12)
	c.as("partner").get(clinicObjects).refused(404, "OntologyNotFound")
	c.as("partner").get("/ontologies").is(200).has(object{"data": []object{}})
}

func TestAGuardedPropertyReadsAsNull(t *testing.T) {
	c := demoAs(t, "")
	for user, sees := range map[string]bool{"owner": true, "teammate": true, "analyst-east": false} {
		caller := c.as(user)
		Equal(t, "whether "+user+" reads notes", strings.Contains(caller.get(visitObjects).is(200).Text, `"notes"`), sees)
		Equal(t, "whether "+user+" filters by notes", caller.count(visitObjects, comparing("isNull", "notes", false)) > 0, sees)
		groups := caller.post(visitObjects+"/aggregate",
			object{"aggregation": counting, "groupBy": []object{{"type": "exact", "field": "notes"}}}).is(200).objects("data")
		Equal(t, "whether "+user+" groups by notes", len(groups) > 0, sees)
	}
}

func TestTheShapeOfObjects(t *testing.T) {
	c := demoAs(t, "owner")
	one := c.get(patientObjects + "/P0001").is(200).
		has(object{"__primaryKey": "P0001", "__apiName": "Patient", "__title": "P0001", "region": "east", "flagged": false})
	c.get(patientObjects + "?pageSize=1").has(object{"data.0": one.value("")})
	c.get(patientObjects + "/P0001?select=region&excludeRid=true").
		has(object{"": object{"__primaryKey": "P0001", "__apiName": "Patient", "__title": "P0001", "region": "east"}})
	c.get(patientObjects + "?orderBy=properties.region:desc,p.id").has(object{"data.0.id": "P0361"})
	c.post(patientObjects+"/search", object{
		"selectV2": []object{{"type": "property", "apiName": "id"}},
		"orderBy":  object{"fields": []object{{"field": "id", "direction": "desc"}}},
	}).
		has(object{"data.0.id": "P0600", "data.0.region": nil})

	clinic := one.text("clinicId")
	c.get(patientObjects + "/P0001/links/clinic").has(object{"data.0.id": clinic, "data.1": nil})
	c.get(clinicObjects + "/" + clinic + "/links/patients/P0001").has(object{"__rid": one.text("__rid")})
	other := map[bool]string{true: "C02", false: "C01"}[clinic == "C01"]
	c.get(clinicObjects+"/"+other+"/links/patients/P0001").refused(404, "LinkedObjectNotFound")
	east := c.as("analyst-east")
	Equal(t, "linked patients", len(east.list(clinicObjects+"/"+clinic+"/links/patients", 20)),
		east.count(patientObjects, comparing("eq", "clinicId", clinic)))

	c.get(patientObjects+"?select=age").refused(404, "PropertiesNotFound", "“age”")
	for query, cause := range map[string]string{
		"snapshot=true": "snapshot", "orderBy=p.id:up": "“up”", "excludeRid=yes": "excludeRid", "sdkVersion=1": "sdkVersion",
	} {
		c.get(patientObjects + "?" + query).is(400).says(cause)
	}
}

func TestFilteringObjects(t *testing.T) {
	c := demoAs(t, "owner")
	east := comparing("eq", "region", "east")
	for _, test := range []struct {
		where object
		want  int
	}{
		{east, 360}, {object{"type": "not", "value": east}, 240},
		{object{"type": "eq", "propertyIdentifier": object{"type": "property", "apiName": "region"}, "value": "west"}, 240},
		{object{"type": "and", "value": []object{east, comparing("gt", "id", "P0350")}}, 10},
		{object{"type": "or", "value": []object{comparing("lt", "id", "P0003"), comparing("gte", "properties.id", "P0600")}}, 3},
		{comparing("in", "id", []string{"P0001", "P0002", "none"}), 2}, {comparing("in", "id", []string{}), 600},
		{comparing("isNull", "id", true), 0}, {comparing("startsWith", "id", "p000"), 9},
		{changed(comparing("containsAnyTerm", "region", "north WEST"), object{"fuzzy": false}), 240},
	} {
		Equal(t, jsonOf(test.where), c.count(patientObjects, test.where), test.want)
	}
	deep := east
	for range 20 {
		deep = object{"type": "not", "value": deep}
	}
	for cause, where := range map[string]object{
		"“withinPolygon”":     comparing("withinPolygon", "id", object{"type": "Polygon"}),
		"“relativeDateRange”": {"type": "not", "value": object{"type": "relativeDateRange", "field": "id", "timeZoneId": "UTC"}},
		"fuzzy":               changed(comparing("containsAllTerms", "id", "x"), object{"fuzzy": true}),
		"“structField”": {
			"type": "eq", "propertyIdentifier": object{"type": "structField", "structFieldApiName": "x"}, "value": 1,
		},
		`"boost"`:          changed(east, object{"boost": 2}),
		"true or false":    comparing("eq", "flagged", "yes"),
		"isNull":           comparing("eq", "region", nil),
		"an array belongs": comparing("in", "region", "east"),
		"needs “value”":    {"type": "eq", "field": "id"},
		"either “field”":   {"type": "eq", "value": 1},
		"20 deep":          deep,
	} {
		c.post(patientObjects+"/search", object{"where": where}).is(400).says(cause)
	}
	c.post(patientObjects+"/search", object{"orderBy": object{"orderType": "relevance"}}).is(400).says("“relevance”")
}

func TestAggregatingObjects(t *testing.T) {
	c := demoAs(t, "owner")
	rows := c.post("/projects/"+c.rid(sandbox)+"/datasets?name=costs",
		"id,kind,cost,day\n1,a,10,2026-01-05\n2,a,25,2026-01-20\n3,b,30,2026-02-01\n4,,,\n").is(201).text("rid")
	c.post(health+"/objectTypes", object{
		"apiName": "Cost", "datasourceRid": rows, "primaryKey": []string{"id"},
		"properties": []object{{"apiName": "id"}, {"apiName": "kind"}, {"apiName": "cost"}, {"apiName": "day"}},
	}).is(201)
	c.get(health + "/objects/Cost/4?excludeRid=true").
		has(object{"": object{"id": 4, "__primaryKey": 4, "__apiName": "Cost", "__title": "4"}})
	aggregate := func(metrics []object, groupBy ...object) reply {
		return c.post(health+"/objects/Cost/aggregate", object{"aggregation": metrics, "groupBy": groupBy})
	}
	aggregate([]object{
		{"type": "sum", "field": "cost"}, {"type": "max", "field": "day", "name": "last"},
		{"type": "approximateDistinct", "field": "kind"},
	}).has(object{
		"accuracy": "ACCURATE", "data.0.group": object{},
		"data.0.metrics": []object{
			{"name": "cost.sum", "value": 65}, {"name": "last", "value": "2026-02-01"}, {"name": "kind.approximateDistinct", "value": 2},
		},
	})
	for want, grouping := range map[string]object{
		`["a",2] ["b",1]`:          {"type": "exact", "field": "kind"},
		`["a",2]`:                  {"type": "exact", "field": "kind", "maxGroupCount": 1},
		`["a",2] ["b",1] [null,1]`: {"type": "exact", "field": "kind", "includeNullValues": true},
		`["a",2] ["b",2]`:          {"type": "exact", "field": "kind", "defaultValue": "b"},
		`[0,1] [20,2]`:             {"type": "fixedWidth", "field": "cost", "fixedWidth": 20},
		`[{"endValue":30,"startValue":10},2]`: {
			"type": "ranges", "field": "cost", "ranges": []object{{"startValue": 10, "endValue": 30}},
		},
		`["2026-01-01",2] ["2026-02-01",1]`: {"type": "duration", "field": "day", "value": 1, "unit": "MONTHS"},
	} {
		groups := Each(aggregate(counting, grouping).is(200).objects("data"), func(group object) string {
			return jsonOf([]any{dig(group, "group."+textAt(grouping, "field")), dig(group, "metrics.0.value")})
		})
		Equal(t, jsonOf(grouping), strings.Join(groups, " "), want)
	}
	byKind := object{"type": "exact", "field": "kind"}
	for cause, groupBy := range map[string][]object{
		"“geohash”":          {{"type": "geohash", "field": "kind"}},
		"needs “fixedWidth”": {{"type": "fixedWidth", "field": "cost", "fixedWidth": 0}},
		"takes no “unit”":    {changed(byKind, object{"unit": "DAYS"})},
		"twice":              slices.Repeat([]object{byKind}, 2),
		"maxGroupCount":      {changed(byKind, object{"maxGroupCount": 1}), {"type": "exact", "field": "day"}},
	} {
		aggregate(counting, groupBy...).refused(400, "InvalidAggregation", cause)
	}
	aggregate([]object{{"type": "median", "field": "cost"}}).refused(400, "InvalidAggregation", "“median”")
	aggregate([]object{{"type": "sum", "field": "kind"}}).refused(400, "InvalidAggregation", "“kind”")
}

func TestExportingObjectsIsOnTheRecord(t *testing.T) {
	c := demoAs(t, "analyst-west")
	body := object{
		"where": comparing("gte", "id", "P0599"), "orderBy": object{"fields": []object{{"field": "id", "direction": "desc"}}},
	}
	before := c.stored()
	challenge := c.post(patientObjects+"/export?format=json", body)
	Equal(t, "what the challenge stored", c.stored(), before)
	file := c.answering(answersTo(challenge)...).post(patientObjects+"/export?format=json", body).is(200)
	Equal(t, "the file", column(file.objects(""), "id"), []string{"P0600", "P0599"})

	patient := c.rid(healthPath + "/Patient")
	record := c.newestRecords(1).has(object{"data.0.type": "OBJECT_SET_EXPORT"}).text("data.0.rid")
	for _, filter := range []object{
		equals("checkpointedItemType", "OBJECT_SET"), equals("checkpointedItemType", "OBJECT_TYPE"),
		not(equals("checkpointedItemType", "RESOURCE")),
		withItem(object{"type": "checkpointedObjectSetTypesProxyRids", "rids": []string{patient}}),
	} {
		Equal(t, jsonOf(filter), textAt(c.search(filter)[0], "rid"), record)
	}
	Equal(t, "exports of visits", len(c.search(withItem(object{
		"type": "checkpointedObjectSetTypesProxyRids", "rids": []string{patient, c.rid(healthPath + "/Visit")},
	}))), 0)

	c.post(clinicObjects+"/export", nil).is(200)
	c.post(clinicObjects+"/export", object{"follow": []object{{"link": "patients"}}}).is(428)
	c.post(clinicObjects+"/export?format=pdf", nil).is(400).says("pdf")
}
