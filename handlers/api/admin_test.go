package api_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestTheControlPanelRefusesWhatWouldBreakIt(t *testing.T) {
	c := demoAs(t, "admin")
	c.post("/admin/groups", object{"name": "wards"}).is(201)
	c.call("PUT", "/admin/groups/wards/members/care-team?expiresAt=2999-01-01T00:00:00%2B02:00", nil).is(204)
	c.get("/admin/groups/WARDS/members").is(200).has(object{"data.0.name": "care-team", "data.0.expiresAt": "2998-12-31T22:00:00Z"})
	c.get("/audit/entries?event=GROUP_MEMBER_ADD").is(200).has(object{"data.0.items.1.until": "2998-12-31T22:00:00Z"})
	before := c.stored()
	c.call("PUT", "/admin/groups/care-team/members/wards", nil).refused(409, "GroupCycle", "wards → care-team → wards")
	c.call("PUT", "/admin/groups/wards/members/clerk?expiresAt=tomorrow", nil).refused(400, "InvalidArgument", "expiresAt")
	c.call("DELETE", "/admin/administrators/admin", nil).refused(409, "LastAdministrator")
	c.post("/admin/users/admin/disable?force=true", nil).refused(409, "LastAdministrator")
	c.post("/admin/users/owner/disable", nil).refused(409, "LastOwner", "no Owner")
	c.call("PUT", "/admin/markings/PHI/holders/clerk", nil).refused(428, "CheckpointRequired", "only a browser")
	c.call("PUT", "/admin/users/clerk/attributes", object{}).refused(400, "InvalidArgument", "attributes")
	c.call("PUT", "/admin/users/clerk/email", object{}).refused(400, "InvalidArgument", "needs “email”")
	c.post("/admin/users", object{"username": "new", "attributes": 1}).refused(400, "InvalidBody", "at “attributes”")
	c.post("/admin/roles", object{"name": "new", "operations": []string{"fly"}}).
		refused(400, "InvalidArgument", "They are resources:discover, resources:read")
	Equal(t, "what the refusals stored", c.stored(), before)
	c.post("/admin/users/owner/disable?force=true", nil).is(200).has(object{"status": "DELETED"})
}

func TestOnlyTheControlPanelShowsAnAdministratorEveryOrganization(t *testing.T) {
	c := demoAs(t, "admin")
	names := func(path string) []string { return column(c.list(path, 2), "name") }
	Equal(t, "those discovered", names("/admin/organizations"), []string{"Lakeside Research", "Northfield Health"})
	Equal(t, "all", names("/admin/organizations?all=true"), []string{"Harbor Insurance", "Lakeside Research", "Northfield Health"})
	c.as("officer").get("/admin/organizations?all=true").refused(403, "PermissionDenied")
}

func TestARevokedTokenStopsAtOnce(t *testing.T) {
	c := demoAs(t, "admin")
	c.as("clerk").get("/spaces").is(200)
	held := c.get("/admin/tokens?query=CLERK").is(200).has(object{"data.0.username": "clerk", "data.0.token": nil})
	c.call("DELETE", "/admin/tokens/"+held.text("data.0.id"), nil).is(204)
	c.as("clerk").get("/spaces").is(401)
	c.as("officer").get("/audit/entries?event=TOKEN_REVOKE&about=clerk").is(200).has(object{"data.0.username": "admin"})
}

func TestRecordsOfSharingHaveFoundrysItems(t *testing.T) {
	c := demoAs(t, "officer")
	for _, kind := range []string{"COMPASS_ADD_ROLE_GRANT", "MULTIPASS_ADD_GROUP_MEMBER"} {
		c.post("/checkpoints/configs",
			configOf(kind, object{"organizationRid": c.organization("owner")}, object{"type": "acknowledgement"})).is(201)
	}
	c.as("owner").passing("PUT", c.at(clinics, "/grants/Editor/care-team"), nil).is(204)
	c.as("admin").passing("PUT", "/admin/groups/care-team/members/clerk", nil).is(204)
	both := c.newestRecords(2).has(object{
		"data.0.checkpointedItems.0.type": "checkpointedGroup", "data.0.checkpointedItems.1.role": "GROUP_MEMBER",
		"data.0.checkpointedItems.1.username.value": "clerk", "data.0.projectRid": nil,
		"data.1.checkpointedItems.0.resourceType": "ROLE_GRANT_RESOURCE", "data.1.checkpointedItems.1.type": "checkpointedRole",
		"data.1.checkpointedItems.2.role": "ROLE_GRANT_RECIPIENT",
	})
	group := both.text("data.0.checkpointedItems.0.groupId")
	for itemType, want := range map[string]string{
		"checkpointedGroupId": "MULTIPASS_ADD_GROUP_MEMBER", "checkpointedPrincipalId": "COMPASS_ADD_ROLE_GRANT",
	} {
		Equal(t, "what "+itemType+" finds", column(c.search(withItem(object{"type": itemType, "id": group})), "type"), []string{want})
	}
}
