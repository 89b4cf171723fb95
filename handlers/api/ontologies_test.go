package api_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestEntitiesInFoundrysShapes(t *testing.T) {
	c := demoAs(t, "nurse")
	c.get("/ontologies").has(object{"data.0.apiName": "health", "data.0.rid": c.rid(healthPath)})
	Equal(t, "the object types", column(c.list(health+"/objectTypes", 2), "apiName"), []string{"Clinic", "Patient", "Visit"})
	Equal(t, "the action types", column(c.list(health+"/actionTypes", 1), "apiName"), []string{"flag-patient", "set-clinic-status"})
	c.get(health + "/objectTypes/Clinic").has(object{
		"primaryKey": "id", "titleProperty": "name", "pluralDisplayName": "Clinics", "properties.name.dataType.type": "string",
	})
	c.get(health + "/objectTypes/Patient/outgoingLinkTypes").has(object{
		"data.0.apiName": "clinic", "data.0.cardinality": "ONE", "data.0.foreignKeyPropertyApiName": "clinicId",
		"data.1.objectTypeApiName": "Visit", "data.1.cardinality": "MANY",
	})
	c.get(health + "/actionTypes/flag-patient").has(object{
		"parameters.patient.dataType.objectTypeApiName": "Patient",
		"operations": []object{{"type": "modifyObject", "objectTypeApiName": "Patient"}},
	})

	c.as("owner").call("PUT", c.at(healthPath+"/patient-clinic", "/grants/Viewer/reviewer"), nil).is(204)
	reviewer := c.as("reviewer")
	reviewer.get(health + "/objectTypes").is(200).has(object{"data": []object{}})
	reviewer.get(health + "/linkTypes").has(object{"data.0.to": c.rid(healthPath + "/Clinic"), "data.1": nil})
	Equal(t, "a hidden type", reviewer.get(health+"/objectTypes/Clinic").refused(404, "ObjectTypeNotFound").apartFrom("Clinic"),
		reviewer.get(health+"/objectTypes/Ward").apartFrom("Ward"))
}

func TestADefinitionCanBeSentBackUnchanged(t *testing.T) {
	c := demoAs(t, "owner")
	version := c.get(health).value("version")
	for _, entity := range []string{
		"objectTypes/Patient", "objectTypes/Visit", "linkTypes/visit-clinic", "actionTypes/flag-patient",
	} {
		path := health + "/" + entity + "/definition"
		got := c.get(path).is(200)
		Equal(t, entity, c.call("PUT", path, got.Text).is(200).Text, got.Text)
	}
	c.get(health).has(object{"version": version})
}

func TestChangingAnObjectType(t *testing.T) {
	c := demoAs(t, "owner")
	const visit = health + "/objectTypes/Visit/definition"
	got := c.get(visit).has(object{
		"securityPolicy.rows.column": "region", "securityPolicy.guards.notes.values": []string{"owner", "teammate"},
	})
	seen := c.as("nurse").get(visit).has(object{"securityPolicy": object{"version": 2, "redacted": true}, "datasourceRid": nil})
	present := got.value("").(object)

	before := c.stored()
	c.call("PUT", visit, seen.Text).is(400).says("redacted")
	for cause, changes := range map[string]object{
		"“ward”":     {"securityPolicy": object{"rows": object{"column": "ward", "operator": "equals", "values": []string{"a"}}}},
		"“mood”":     {"securityPolicy": object{"guards": object{"mood": dig(present, "securityPolicy.rows")}}},
		"“east”":     {"primaryKey": []string{"region"}},
		"rid in the": {"rid": c.rid(healthPath + "/Clinic")},
	} {
		c.call("PUT", visit, changed(present, changes)).is(400).says(cause)
	}
	c.call("DELETE", health+"/objectTypes/Visit", nil).refused(409, "EntityInUse", "visit-")
	c.post(health+"/objectTypes", object{"apiName": "Ward"}).is(400).says("datasourceRid")
	Equal(t, "what refusals stored", c.stored(), before)

	c.call("PUT", visit, changed(present, object{"datasourceRid": nil, "securityPolicy": object{}})).is(200).
		has(object{"securityPolicy": object{"version": 3}, "datasourceRid": present["datasourceRid"]})
	Equal(t, "the visits that a nurse now sees", c.as("nurse").count(visitObjects, nil), c.count(visitObjects, nil))
	c.call("PUT", visit, present).refused(409, "DefinitionChanged")
	Equal(t, "the type's versions", column(c.list(health+"/versions?entity="+textAt(present, "rid"), 1), "change"),
		[]string{"MODIFIED", "MODIFIED", "CREATED"})
}

func TestABranchChangesMainOnlyWhenMerged(t *testing.T) {
	c := demoAs(t, "developer")
	l := c.newLab()
	person, branch := l.path+"/objectTypes/Person", l.path+"/branches/draft"
	rename := func(query, name string) {
		c.call("PUT", person+"/definition"+query, changed(l.objectType("Person"), object{"displayName": name})).is(200).
			has(object{"displayName": name})
	}
	c.post(l.path+"/branches", object{"name": "draft"}).is(201)
	rename("?branch=draft", "Colleague")
	c.post(l.path+"/objectTypes?branch=draft", l.objectType("Guest")).is(201)
	c.post(l.path+"/linkTypes?branch=draft", changed(selfLink("host"), object{"from": "Guest"})).is(201).has(object{"from": "Guest"})
	c.get(l.path + "/objects/Guest/1/links/host?branch=draft").has(object{"data.0.name": "Ada"})
	c.get(l.path+"/objects/Guest").refused(404, "ObjectTypeNotFound")
	c.get(l.path+"/objects/Guest?branch=other").refused(404, "FoundryBranchNotFound")
	c.get(person).has(object{"displayName": "Person"})

	rename("", "Member")
	differences := c.get(branch + "/differences").is(200)
	for _, change := range differences.objects("data") {
		Equal(t, "whether "+textAt(change, "apiName")+" conflicts", change["conflict"] == true, change["change"] == "MODIFIED")
	}
	c.post(branch+"/merge", nil).refused(409, "MergeConflict", "Person")
	c.call("DELETE", branch+"/differences/"+c.get(person).text("rid"), nil).is(204)
	c.post(branch+"/merge?revision="+jsonOf(differences.value("revision")), nil).refused(409, "BranchChanged")
	version := c.post(branch+"/merge?revision="+jsonOf(c.get(branch+"/differences").value("revision")), nil).is(200).value("version")

	Equal(t, "the guests on main", c.count(l.path+"/objects/Guest", nil), 2)
	c.get(l.path + "/branches").has(object{"data.0.mergedVersion": version})
	c.get(l.path + "/versions").has(object{"data.0.version": version, "data.0.branch": "draft"})
}

func TestARestrictedViewsPolicy(t *testing.T) {
	c := demoAs(t, "owner")
	policy := c.at(regionalView, "/policy")
	present := c.get(policy).
		has(object{"version": 1, "policy.attribute": "region", "datasetRid": c.rid(patients)}).value("").(object)
	c.post(policy+"/test", object{"username": "analyst-west"}).
		has(object{"canOpen": true, "passingCount": 240, "totalCount": 600, "data.0.id": "P0361"})
	c.post(policy+"/test", object{"username": "clerk"}).has(object{"canOpen": false, "passingCount": 0, "data": []object{}})
	c.as("nurse").get(policy).is(403)

	firstTen := object{
		"all": []any{present["policy"], object{"column": "id", "operator": "lessOrEqual", "values": []string{"P0010"}}},
	}
	c.call("PUT", policy, changed(present, object{"policy": firstTen})).is(200).has(object{"version": 2, "policy": firstTen})
	c.call("PUT", policy, present).refused(409, "PolicyChanged")
	c.call("PUT", policy, object{"policy": firstTen, "datasetRid": c.rid(clinics)}).is(400).says("never changes")
	c.call("PUT", policy, object{"policy": object{"column": "ward", "operator": "equals", "user": "name"}}).
		refused(400, "InvalidPolicy", "“ward”")
	Equal(t, "a nurse's patients", c.as("nurse").count(patientObjects, nil), 10)
}
