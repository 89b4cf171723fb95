package api_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestAnApplicationPinsAFunctionAndGivesNoAccess(t *testing.T) {
	c := demoAs(t, "developer")
	version := c.get("/ontologies/health/queryTypes/countPatients").is(200).text("versionRid")
	rid := c.post("/projects/"+c.rid(sandbox)+"/applications",
		object{"name": "Tally", "widgets": []object{{"type": "function", "targetRid": version}}}).is(201).
		has(object{"version": 1, "widgets.0.title": "Count patients"}).text("rid")
	usedBy := func(user string) []string {
		return column(c.as(user).get(c.repository(careFunctions)+"/releases").is(200).objects("data.0.functions.0.usedBy"), "name")
	}
	Equal(t, "who uses it", usedBy("developer"), []string{"Care desk", "Tally", "Weekly report"})
	Equal(t, "who uses it, for someone outside Sandbox", usedBy("analyst-east"), []string{"Care desk", "Weekly report"})

	// An Editor who cannot run the function may keep its widget, and not add one.
	c.as("owner").call("PUT", "/resources/"+rid+"/grants/Editor/nurse", nil).is(204)
	nurse, app := c.as("nurse"), "/applications/"+rid
	kept := nurse.get(app).is(200).objects("widgets")
	other := object{
		"type": "function", "title": "Risk", "targetRid": c.get("/ontologies/health/queryTypes/riskByClinic").text("versionRid"),
	}
	nurse.call("PUT", app, object{"widgets": append(kept, other)}).refused(403, "ReadFunctionsPermissionDenied", "widget 2")
	nurse.call("PUT", app, object{"version": 1, "description": "Daily", "widgets": kept}).is(200).has(object{"version": 2})
	nurse.post(queries+"countPatients/execute", nil).refused(403, "ReadFunctionsPermissionDenied")
	c.call("PUT", app, object{"version": 1}).refused(409, "ApplicationChanged")
}

func TestWidgetsThatAreRefused(t *testing.T) {
	c := demoAs(t, "developer")
	patient, editing := c.rid(healthOntology+"/Patient"), c.get("/ontologies/health/queryTypes/flagPatient").text("versionRid")
	before := c.stored()
	for cause, widget := range map[string]object{
		"“chart”":       {"type": "chart", "targetRid": patient},
		"starts with":   {"type": "action", "targetRid": patient},
		"“age”":         {"type": "objectTable", "targetRid": patient, "properties": []string{"age"}},
		"listed twice":  {"type": "objectTable", "targetRid": patient, "properties": []string{"id", "id"}},
		"returns edits": {"type": "function", "targetRid": editing},
	} {
		c.post("/projects/"+c.rid(sandbox)+"/applications", object{"name": "Odd", "widgets": []object{widget}}).is(400).says(cause)
	}
	Equal(t, "what is stored", c.stored(), before)
}
