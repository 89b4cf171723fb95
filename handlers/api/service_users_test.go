package api_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestAManagerGivesAServiceUserAnAutomation(t *testing.T) {
	c := demoAs(t, "owner")
	admin, teammate, robot := c.as("admin"), c.as("teammate"), serviceUsers+"/robot"
	admin.post(serviceUsers, object{"username": "robot"}).is(201).
		has(object{"organizationName": "Northfield Health", "managers": []string{"admin"}})
	Equal(t, "those that owner manages", column(c.list(serviceUsers, 5), "username"), []string{"refund-desk"})
	admin.call("PUT", robot+"/managers/owner", nil).is(204)
	admin.call("DELETE", robot+"/managers/admin", nil).is(204)
	c.get(serviceUsers).has(object{"data.1.username": "robot", "data.1.managers": []string{"owner"}, "data.1.manages": true})
	admin.post(serviceUsers+"/clerk/disable", nil).refused(404, "ServiceUserNotFound")

	token := c.post(robot+"/tokens", object{"name": "Nightly"}).is(201)
	admin.post(robot+"/tokens", object{"name": "Mine"}).refused(403, "PermissionDenied")
	admin.get(robot+"/tokens").refused(403, "PermissionDenied")
	admin.call("DELETE", robot+"/tokens/"+token.text("id"), nil).refused(403, "PermissionDenied")
	c.get(robot + "/tokens").has(object{"data.0.name": "Nightly", "data.0.token": nil, "data.1": nil})
	bearer := c.as("").with("Authorization", "Bearer "+token.text("token"))
	bearer.get(currentUser).has(object{"username": "robot"})

	path, toRobot := c.automate(yearly("Greeting", telling("Hello", "owner"))), object{"owner": "robot"}
	c.post(path+"/takeOver", toRobot).refused(403, "PermissionDenied", "robot needs the Editor role")
	c.call("PUT", c.at(careOperations, "/grants/Editor/robot"), nil).is(204)
	teammate.post(path+"/takeOver", toRobot).refused(403, "PermissionDenied", "a service user that you manage")
	c.post(path+"/takeOver", toRobot).is(200).has(object{"owner": "robot", "owns": true})
	c.post(path+"/updateScope", nil).has(object{"owner": "robot"})

	admin.post(robot+"/disable", nil).is(200).has(object{"disabled": true})
	bearer.get(currentUser).is(401)
	c.get(path).has(object{"hold": "OWNER_LOST"})
	c.post(path+"/takeOver", nil).is(200).has(object{"owner": "owner", "hold": nil})
	admin.post(robot+"/enable", nil).is(200)
	c.get(robot).has(object{"disabled": false})
}
