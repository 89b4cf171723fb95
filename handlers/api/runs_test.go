package api_test

import (
	"slices"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestWhoSeesWhichHistory(t *testing.T) {
	c := demoAs(t, "owner")
	for name, sees := range map[string]struct{ effects, runs []string }{
		"Escalate flagged": {[]string{"owner", "teammate"}, nil},
		"Private watch":    {[]string{"owner"}, nil},
		"Shared watch":     {[]string{"owner"}, []string{"teammate", "developer", "analyst-east"}},
	} {
		path := c.automation(name) + "/runs"
		all := c.get(path).is(200).has(object{
			"data.0.effects.0.targetName": "set-clinic-status", "data.0.status": "SUCCEEDED", "data.0.owner": "owner",
		}).objects("data")
		for _, user := range []string{"owner", "teammate", "developer", "analyst-east", "clerk"} {
			viewer, what := c.as(user), name+" as "+user
			want, succeeded := []object{}, 0
			if slices.Contains(sees.effects, user) {
				want, succeeded = all, len(all)
			} else if slices.Contains(sees.runs, user) {
				want = Each(all, func(run object) object { return object{"rid": run["rid"], "startedAt": run["startedAt"]} })
			}
			listed := viewer.get(path).is(200).has(object{"data": want})
			Equal(t, "whether there is a reason for "+what, listed.text("reason") != "", succeeded == 0)
			viewer.get(path + "/count").has(object{"": object{"count": len(want)}})
			Equal(t, "the successes of "+what, len(viewer.list(path+"?status=SUCCEEDED", 100)), succeeded)

			one, inList := viewer.get(path+"/"+textAt(all[0], "rid")), viewer.get("/automations?query="+strings.Fields(name)[0]).
				has(object{"data.0.name": name, "data.1": nil})
			if len(want) == 0 {
				one.refused(404, "RunNotFound")
				inList.has(object{"data.0.lastRun": nil})
			} else {
				one.has(object{"": want[0]})
				inList.has(object{"data.0.lastRun": want[0]})
			}
		}
	}
	runs := c.automation("Escalate flagged") + "/runs"
	c.get(runs + "/count?status=FAILED").has(object{"count": 0})
	c.get(runs + "?status=DONE").is(400).says("“DONE”")
	c.get(c.automation("Private watch")+"/runs/"+c.get(runs).text("data.0.rid")).refused(404, "RunNotFound")
}

func TestEditsAndAuditEntriesLinkOnlyRunsThatAreSeen(t *testing.T) {
	c := demoAs(t, "owner")
	path := c.automation("Shared watch")
	c.as("nurse").passing("POST", flagPatient, flagging("P0001")).is(200)
	c.work()
	run := c.get(path + "/runs").
		has(object{"data.0.primaryKey": "P0001", "data.0.effects.0.edits.0.primaryKey": "C12"}).text("data.0.rid")

	edits := func(user string) reply {
		return c.as(user).post(health+"/objectTypes/Clinic/editsHistory", ofPatient("C12")).is(200).
			has(object{"data.0.userId": c.site.As("owner").UserID})
	}
	edits("owner").has(object{"data.0.runRid": run, "data.0.automationRid": strings.TrimPrefix(path, "/automations/")})
	edits("teammate").has(object{"data.0.runRid": nil, "data.0.automationRid": nil})

	automated := func(user string) []object {
		return slices.DeleteFunc(c.as(user).get("/audit/entries?pageSize=3").objects("data"), func(entry object) bool {
			return entry["route"] != "automation"
		})
	}
	c.as("officer") // making a token is audited too
	Equal(t, "whether the owner's entries link the run", slices.Contains(column(automated("owner"), "runRid"), run), true)
	Equal(t, "the runs in an officer's", slices.Compact(column(automated("officer"), "runRid")), []string{""})
	Equal(t, "the automations in an officer's", slices.Compact(column(automated("officer"), "automationRid")), []string{""})
}

func TestRunningNow(t *testing.T) {
	c := demoAs(t, "teammate")
	owner := c.as("owner")
	path := owner.automate(object{
		"name": "Reopen", "condition": c.whenClinicIs("shut"), "effects": []object{c.settingStatus("open")},
	})
	c.post(path+"/run", nil).refused(400, "MissingParameter")
	c.post(path+"/run", object{"primaryKey": "C01"}).is(400).says("not in the automation's set")
	c.post(c.automation("Private watch")+"/run", object{"primaryKey": "P0001"}).refused(403, "PermissionDenied", "Only its owner")

	closing := object{"parameters": object{"clinic": "C01", "status": "shut"}}
	c.post(path+"/pause", nil).is(200).has(object{"paused": true, "hold": "PAUSED"})
	c.post(setClinicStatus, closing).is(200)
	c.get(path).has(object{"heldEvents": 1})
	c.post(path+"/run", object{"primaryKey": "C01"}).refused(409, "AutomationHeld")
	c.post(path+"/resume", object{"discardHeldEvents": true}).is(200).has(object{"paused": false, "hold": nil})

	c.post(path+"/try", nil).is(200).
		has(object{"objectsInSet": 1, "primaryKey": "C01", "effects.0.status": "SUCCEEDED", "effects.0.editCount": 1})
	c.work()
	c.get(path + "/runs").has(object{"data": []object{}})
	c.get(health + "/objects/Clinic/C01").has(object{"status": "shut"})

	c.post(path+"/run", object{"primaryKey": "C01"}).is(202)
	c.work()
	c.get(path + "/runs").has(object{
		"data.0.owner": "owner", "data.0.startedBy": "teammate",
		"data.0.effects.0.parameters": object{"clinic": "C01", "status": "open"}, "data.1": nil,
	})
	c.get(health + "/objects/Clinic/C01").has(object{"status": "open"})
}

func TestTheInbox(t *testing.T) {
	c := demoAs(t, "clerk")
	owner := c.as("owner")
	path := owner.automate(yearly("Greeting", telling("Hello", "clerk", "owner")))
	for range 3 {
		owner.post(path+"/run", nil).is(202)
	}
	c.work()
	notices := c.list("/inbox", 2)
	Equal(t, "the subjects", column(notices, "subject"), []string{"Hello", "Hello", "Hello"})
	c.get("/inbox").has(object{
		"data.0.type": "NOTIFICATION", "data.0.read": false, "data.0.automationName": "Greeting",
		"data.0.runRid": owner.get(path + "/runs").text("data.0.rid"),
	})
	c.as("nurse").get("/inbox").has(object{"data": []object{}})

	first, theirs := object{"ids": column(notices[:1], "id")}, owner.get("/inbox/unreadCount").value("count")
	c.as("nurse").post("/inbox/markRead", first).is(200)
	c.post("/inbox/markRead", object{"ids": []string{}}).has(object{"count": 3})
	c.post("/inbox/markRead", first).has(object{"count": 2})
	c.get("/inbox").has(object{"data.0.read": true, "data.1.read": false})
	c.post("/inbox/markRead", object{"ids": []string{"7"}}).is(400).says("UUID")
	c.post("/inbox/markRead", nil).has(object{"count": 0})
	owner.get("/inbox/unreadCount").has(object{"count": theirs})
}
