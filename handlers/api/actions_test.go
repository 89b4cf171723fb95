package api_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
)

const (
	flagPatient     = health + "/actions/flag-patient/apply"
	setClinicStatus = health + "/actions/set-clinic-status/apply"
	patientHistory  = health + "/objectTypes/Patient/editsHistory"
)

func flagging(patient string) object { return object{"parameters": object{"patient": patient}} }

func ofPatient(key string) object {
	return object{"objectPrimaryKey": object{"id": object{"type": "stringValue", "value": key}}}
}

func TestApplyingAnActionThroughACheckpoint(t *testing.T) {
	c := demoAs(t, "analyst-east")
	before := c.stored()
	c.post(flagPatient, changed(flagging("P0001"), object{"options": object{"mode": "VALIDATE_ONLY", "returnEdits": "ALL"}})).
		is(200).
		has(object{"validation.result": "VALID", "validation.parameters.patient.required": true, "edits": nil, "operationId": nil})
	body := changed(flagging("P0001"), object{"options": object{"returnEdits": "ALL"}})
	answers := answersTo(c.post(flagPatient, body))
	Equal(t, "what is stored so far", c.stored(), before)
	c.get(patientObjects + "/P0001").has(object{"flagged": false})

	once := c.answering(answers...).with("Idempotency-Key", "first")
	applied := once.post(flagPatient, body).is(200).
		has(object{
			"edits.modifiedObjectsCount": 1,
			"edits.edits":                []object{{"type": "modifyObject", "objectType": "Patient", "primaryKey": "P0001"}},
		})
	before = c.stored()
	Equal(t, "a repetition", once.post(flagPatient, body).Text, applied.Text)
	once.post(flagPatient, flagging("P0002")).refused(409, "IdempotencyKeyReused")
	Equal(t, "what repetitions stored", c.stored(), before)
	c.get(patientObjects + "/P0001").has(object{"flagged": true})

	operation, actionType := applied.text("operationId"), c.rid(healthPath+"/flag-patient")
	for _, filter := range []object{
		equals("checkpointedItemType", "ACTION_TYPE"), withItem(object{"type": "checkpointedActionTypeRid", "rid": actionType}),
	} {
		Equal(t, jsonOf(filter), textAt(c.search(filter)[0], "interactionRid"), operation)
	}
	c.post(patientHistory, ofPatient("P0001")).has(object{
		"data.0.operationId": operation, "data.0.actionTypeRid": actionType,
		"data.0.objectPrimaryKey": ofPatient("P0001")["objectPrimaryKey"], "data.1": nil,
		"data.0.edit": object{
			"type": "modifyEdit", "previousProperties": object{"flagged": false}, "properties": object{"flagged": true},
		},
	})
	c.post(patientHistory, object{
		"includeAllPreviousProperties": true, "filters": object{"type": "operationIdsFilter", "operationIds": []string{operation}},
	}).
		has(object{"data.0.edit.previousProperties.region": "east", "data.1": nil})
	c.post(patientHistory, object{"filters": object{"type": "timestampFilter", "endTime": "2001-01-01T00:00:00Z"}}).
		has(object{"data": []object{}})
	Equal(t, "a hidden object's history", c.as("analyst-west").post(patientHistory, ofPatient("P0001")).is(200).Text,
		c.post(patientHistory, ofPatient("P0601")).Text)
	c.post(patientHistory, object{"objectPrimaryKey": object{}}).is(400).says("objectPrimaryKey")
	c.post(patientHistory, object{"filters": object{"type": "userFilter"}}).is(400).says("“userFilter”")
}

func TestARefusedActionChangesNothing(t *testing.T) {
	c := demoAs(t, "analyst-east")
	developer, clerk := c.as("developer"), c.as("clerk")
	c.as("owner").post(health+"/branches", object{"name": "draft"}).is(201)
	before := c.stored()
	developer.post(flagPatient, flagging("P0001")).is(200).has(object{
		"operationId": nil, "validation.result": "INVALID",
		"validation.submissionCriteria": []object{
			{"result": "INVALID", "configuredFailureMessage": "Only members of care-team can do this."},
		},
	})
	clerk.post(flagPatient, flagging("P0001")).is(403).says("PHI")
	Equal(t, "a hidden object", c.post(flagPatient, flagging("P0600")).is(404).apartFrom("P0600"),
		c.post(flagPatient, flagging("P0601")).apartFrom("P0601"))
	c.post(setClinicStatus, object{"parameters": object{"clinic": "C01"}}).refused(400, "MissingParameter", "status")
	c.post(setClinicStatus, object{"parameters": object{"clinic": "C01", "status": 3}}).
		refused(400, "InvalidParameterValue", "status", "text")
	c.post(flagPatient, object{"parameters": object{"ward": 1}}).refused(400, "ParametersNotFound", "“ward”")
	c.post(flagPatient, changed(flagging("P0001"), object{"options": object{"mode": "ASYNC"}})).is(400).says("“ASYNC”")
	c.post(flagPatient+"?branch=draft", flagging("P0001")).is(400).says("branch")
	Equal(t, "what is stored", c.stored(), before)
}

func TestEveryKindOfRule(t *testing.T) {
	c := demoAs(t, "owner")
	l := c.newLab()
	pairs := c.post("/projects/"+c.rid(sandbox)+"/datasets?name=pairs", "a,b\n2,1\n").is(201).text("rid")
	c.post(l.path+"/linkTypes", object{
		"apiName": "knows", "from": "Person", "to": "Person", "forward": "knows", "backward": "knownBy",
		"through": object{"datasetRid": pairs, "fromColumn": "a", "toColumn": "b"},
	}).is(201).has(object{"through.datasetRid": pairs})
	apply := func(rule object, parameters []object, arguments object) reply {
		name := textAt(rule, "type")
		c.post(l.path+"/actionTypes", object{"apiName": name, "parameters": parameters, "rules": []object{rule}}).is(201).
			has(object{"rules.0": rule})
		return c.post(l.path+"/actions/"+name+"/apply",
			object{"parameters": arguments, "options": object{"returnEdits": "ALL_V2_WITH_DELETIONS"}}).is(200)
	}
	two := []object{{"apiName": "a", "objectType": "Person"}, {"apiName": "b", "objectType": "Person"}}
	apply(object{"type": "create", "objectType": "Person", "set": []object{setting("id", "id")}},
		[]object{{"apiName": "id", "type": "integer"}}, object{"id": 3}).
		has(object{"edits.addedObjectCount": 1, "edits.edits.0": object{"type": "addObject", "objectType": "Person", "primaryKey": 3}})
	apply(object{"type": "link", "linkType": "knows", "object": "a", "other": "b"}, two, object{"a": 2, "b": 3}).
		has(object{
			"edits.addedLinksCount": 1, "edits.edits.0.linkTypeApiNameBtoA": "knownBy", "edits.edits.0.bSideObject.primaryKey": 3,
		})
	apply(object{"type": "unlink", "linkType": "knows", "object": "a", "other": "b"}, two, object{"a": 2, "b": 1}).
		has(object{"edits.edits.0.type": "deleteLink"})
	c.get(l.path + "/objects/Person/2/links/knows").has(object{"data.0.id": 3, "totalCount": "1"})
	apply(object{"type": "delete", "object": "a"}, two[:1], object{"a": 1}).
		has(object{"edits.deletedObjectsCount": 1, "edits.edits.0.type": "deleteObject"})

	c.get(l.path + "/actionTypes/link").has(object{
		"operations.0.type": "createLink", "operations.0.linkTypeApiNameAtoB": "knows", "operations.0.aSideObjectTypeApiName": "Person",
	})
	c.post(l.path+"/objectTypes/Person/editsHistory", object{"sortOrder": "oldest_first"}).has(object{
		"data.0.edit": object{"type": "createEdit", "properties": object{"id": 3}},
		"data.1.edit": object{"type": "deleteEdit", "previousProperties": object{"id": 1, "name": "Ada"}},
	})
}

func TestCopyingMarkedDataNeedsAnAllowance(t *testing.T) {
	c := demoAs(t, "owner")
	const allowances, copying = health + "/actionTypes/copy/copyAllowances", health + "/actions/copy/apply"
	revision := c.post(health+"/actionTypes", object{
		"apiName":    "copy",
		"parameters": []object{{"apiName": "patient", "objectType": "Patient"}, {"apiName": "clinic", "objectType": "Clinic"}},
		"rules":      []object{{"type": "modify", "object": "clinic", "set": []object{setting("status", "patient")}}},
	}).is(201).value("revision")
	body, allowing := object{"parameters": object{"patient": "P0001", "clinic": "C01"}},
		object{"revision": revision, "allowed": true}
	c.get(allowances).has(object{"revision": revision, "data.0.marking": "PHI", "data.0.allowed": false})
	c.post(copying, body).refused(403, "MarkingWouldBeShed", "PHI")
	c.call("PUT", allowances+"/PHI", allowing).is(403)

	c.appointMarkingManager("owner")
	c.call("PUT", allowances+"/PHI", changed(allowing, object{"revision": 1})).refused(409, "ActionTypeChanged")
	c.call("PUT", allowances+"/PHI", allowing).is(200).has(object{"data.0.allowed": true})
	c.post(copying, body).is(200)
	c.call("PUT", allowances+"/PHI", changed(allowing, object{"allowed": false})).is(200)
	c.post(copying, body).is(403)
}

func TestConditionsNarrowACheckpoint(t *testing.T) {
	c := demoAs(t, "")
	draft := configOf("SUBMIT_ACTION", object{"organizationRid": c.organization("officer")}, object{"type": "acknowledgement"})
	c.as("owner").call("PUT", c.at(healthPath, "/grants/Discoverer/officer"), nil).is(204)
	conditions := object{
		"actionType": object{"exempt": []string{c.rid(healthPath + "/flag-patient")}},
		"objectType": object{"match": c.rid(healthPath + "/Clinic")},
	}
	officer, nurse, closing := c.as("officer"), c.as("nurse"), object{"parameters": object{"clinic": "C01", "status": "closed"}}
	config := "/checkpoints/configs/" + officer.post("/checkpoints/configs", changed(draft, object{"conditions": conditions})).
		is(201).has(object{"conditions": conditions}).text("rid")
	nurse.post(setClinicStatus, closing).is(428)

	marked := officer.call("PUT", config, changed(draft, object{"conditions": object{"marking": object{"match": "PHI"}}})).is(200)
	officer.call("PUT", config, marked.value("")).is(200).has(object{"conditions": marked.value("conditions")})
	nurse.post(setClinicStatus, closing).is(200)
	Equal(t, "the checkpoints on marked objects", len(answersTo(nurse.post(flagPatient, flagging("P0001")))), 2)
	officer.post("/checkpoints/configs", changed(draft, object{"type": "COMPASS_EXPORT", "conditions": conditions})).
		is(400).says("action type")
}
