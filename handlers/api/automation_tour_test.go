package api_test

import . "ambit/internal/testkit/apptest"

const (
	serviceUsers = "/admin/serviceUsers"
	destinations = "/webhookDestinations"
)

// automation is the route of one of the demo's.
func (c client) automation(name string) string {
	return "/automations/" + c.rid(careOperations+"/"+name)
}

func (c client) automationsOf(project string) string {
	return "/projects/" + c.rid(project) + "/automations"
}

// automate makes one in Care Operations, and gives its route.
func (c client) automate(body object) string {
	c.t.Helper()
	return "/automations/" + c.passing("POST", c.automationsOf(careOperations), body).is(201).text("rid")
}

func (c client) work() {
	c.t.Helper()
	OK(c.t, c.site.Engine.Drain(c.t.Context()))
}

func constant(value string) object { return object{"type": "constant", "value": value} }

func telling(subject string, to ...string) object {
	return object{"type": "notification", "recipients": to, "subject": subject}
}

// yearly is an automation that depends on nothing.
func yearly(name string, effects ...object) object {
	return object{"name": name, "condition": object{"type": "schedule", "cron": "0 8 1 1 *"}, "effects": effects}
}

func (c client) whenClinicIs(status string) object {
	where := object{"type": "and", "filters": []object{{"type": "eq", "property": "status", "values": []string{status}}}}
	return object{"type": "objectsAdded", "objectTypeRid": c.rid(healthPath + "/Clinic"), "where": where}
}

func (c client) settingStatus(status string) object {
	inputs := object{"clinic": object{"type": "object"}, "status": constant(status)}
	return object{"type": "action", "targetRid": c.rid(healthPath + "/set-clinic-status"), "inputs": inputs}
}

// automationTour works in Care Operations, which teammate edits, clerk views, officer only discovers,
// and partner does not know of.
func (c client) automationTour() []stop {
	admin, plain := c.as("admin"), yearly("Greeting", telling("Hello", "teammate"))
	hook := object{"name": "Pager", "url": c.site.URL + "/hook", "markings": []string{"PHI"}, "rowRestricted": true}
	robot := serviceUsers + "/" + admin.post(serviceUsers, object{"username": "robot"}).is(201).text("id")
	admin.call("PUT", robot+"/managers/owner", nil).is(204)
	var (
		project     = c.automationsOf(careOperations)
		automation  = c.as("teammate").automate(plain)
		destination = destinations + "/" + admin.post(destinations, hook).is(201).text("rid")
		token       = robot + "/tokens/" + admin.post(robot+"/tokens", object{"name": "Spare"}).is(201).text("id")
		escalate    = c.automation("Escalate flagged")
		run         = escalate + "/runs/" + c.as("owner").get(escalate+"/runs").is(200).text("data.0.rid")
		reopening   = object{"condition": c.whenClinicIs("closed"), "effects": []object{c.settingStatus("open")}}
		counting    = object{
			"type": "threshold", "objectTypeRid": c.rid(healthPath + "/Clinic"),
			"threshold": object{"metric": "count", "operator": "less", "value": "3"},
		}
		unfinished = object{"draft": object{"scope": object{"mode": "USER"}}}
	)
	return []stop{
		{"clerk", "GET", "/automations", nil, "", ""},
		{"teammate", "POST", project, changed(plain, object{"name": "Second"}), "clerk", "partner"},
		{"clerk", "GET", automation, nil, "officer", "partner"},
		{
			"teammate", "PUT", automation,
			object{"condition": counting, "effects": plain["effects"], "tries": 2, "endsAt": "2999-01-01T00:00:00Z"}, "clerk", "partner",
		},
		{"teammate", "POST", automation + "/updateScope", nil, "clerk", "partner"},
		{"teammate", "POST", automation + "/takeOver", object{"owner": "teammate"}, "clerk", "partner"},
		{"teammate", "POST", automation + "/pause", nil, "clerk", "partner"},
		{"teammate", "POST", automation + "/resume", object{"discardHeldEvents": true}, "clerk", "partner"},
		{"teammate", "POST", automation + "/run", nil, "clerk", "partner"},

		{
			"teammate", "POST", project + "/outlook", object{
				"draft": object{"condition": object{"type": "schedule", "cron": "0 8 * * 1", "zone": "Asia/Tokyo"}},
			}, "clerk", "partner",
		},
		{"teammate", "POST", project + "/audience", unfinished, "clerk", "partner"},
		{"teammate", "POST", project + "/try", object{"draft": reopening, "primaryKey": "C01"}, "clerk", "partner"},
		{"teammate", "POST", automation + "/outlook", nil, "clerk", "partner"},
		{"teammate", "POST", automation + "/audience", nil, "clerk", "partner"},
		{"teammate", "POST", automation + "/try", nil, "clerk", "partner"},

		{"teammate", "GET", escalate + "/runs", nil, "officer", "partner"},
		{"teammate", "GET", escalate + "/runs/count", nil, "officer", "partner"},
		{"teammate", "GET", run, nil, "officer", "partner"},

		{"owner", "GET", "/inbox", nil, "", ""},
		{"owner", "GET", "/inbox/unreadCount", nil, "", ""},
		{"owner", "POST", "/inbox/markRead", object{"ids": []string{c.as("owner").get("/inbox").is(200).text("data.0.id")}}, "", ""},

		{"clerk", "GET", destinations, nil, "", ""},
		{"admin", "POST", destinations, changed(hook, object{"name": "Siren"}), "owner", ""},
		{"clerk", "GET", destination, nil, "", ""},
		{"admin", "PUT", destination, changed(hook, object{"renewSecret": true}), "owner", ""},

		{"owner", "GET", serviceUsers, nil, "", ""},
		{
			"admin", "POST", serviceUsers, object{"username": "droid", "organizationRid": c.organization("owner"),
				"attributes": object{"region": []string{"east"}}}, "owner", "",
		},
		{"owner", "GET", robot, nil, "", "clerk"},
		{"owner", "GET", robot + "/tokens", nil, "", "clerk"},
		{"owner", "POST", robot + "/tokens", object{"name": "Nightly"}, "", "clerk"},
		{"owner", "DELETE", token, nil, "", "clerk"},
		{"admin", "PUT", robot + "/managers/developer", nil, "owner", "clerk"},
		{"admin", "DELETE", robot + "/managers/developer", nil, "owner", "clerk"},
		{"admin", "POST", robot + "/disable", nil, "owner", "clerk"},
		{"admin", "POST", robot + "/enable", nil, "owner", "clerk"},
	}
}
