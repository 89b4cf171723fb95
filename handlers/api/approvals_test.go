package api_test

import (
	"regexp"
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestAProgramWaitsForASecondPerson(t *testing.T) {
	c := demoAs(t, "clerk")
	draft := configOf("COMPASS_EXPORT", object{"spaceRid": c.rid("/Finance")}, object{"type": "acknowledgement"})
	draft["approval"] = object{"approvers": []string{"care-team"}, "minRows": 5}
	c.as("owner").post("/checkpoints/configs", draft).is(201).has(object{"approval.minRows": 5})
	export := c.at(invoices, "/export")
	rid := c.passing("GET", export, nil).refused(409, "ApprovalPending").text("parameters.requestRid")
	approved := c.with("Ambit-Approval", rid)
	approved.get(export).refused(409, "ApprovalPending")
	c.post("/requests/"+rid+"/approve", nil).refused(403, "OwnRequest")
	c.as("nurse").post("/requests/"+rid+"/approve", nil).is(200).
		has(object{"status": "APPROVED", "title": "Export “Redacted” (150 rows)"})
	c.as("teammate").post("/requests/"+rid+"/approve", nil).refused(409, "RequestAlreadyApproved")
	c.with("Ambit-Approval", c.rid(invoices)).get(export).is(400).says("RID of a request")
	approved.get(export).is(200)
	approved.get(export).refused(409, "RequestAlreadyDone")
	records := c.as("officer").post("/checkpoints/records/search", object{"pageSize": 2}).is(200).Text
	Equal(t, "that a record names the approval",
		regexp.MustCompile(`"approvalsMetadata":{[^}]*`+rid+`.*"nurse"`).MatchString(records), true)
}

func TestManyRefusalsAlert(t *testing.T) {
	c := demoAs(t, "clerk")
	for range 20 {
		c.get(c.at(patients, "/rows")).is(404)
	}
	OK(t, c.site.CountAndAlert(t.Context()))
	c.as("officer").get("/checkpoints/alerts").is(200).
		has(object{"data.0.kind": "manyRefusals", "data.0.username": "clerk", "data.1.kind": "volume"})
	Equal(t, "the alerts", c.site.Count("alerts WHERE kind <> 'checkpointWeakened'"), 2)
}
