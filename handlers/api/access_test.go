package api_test

import (
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
)

func allowedByName(r reply) object {
	allowed := object{}
	for _, dependency := range r.objects("dependencies") {
		allowed[textAt(dependency, "name")] = dependency["allowed"]
	}
	return allowed
}

func TestCheckingTheNurseOnTheCareDesk(t *testing.T) {
	c := demoAs(t, "owner")
	desk := c.at("/Clinical/Care Operations/Care desk", "/access")
	own := c.as("nurse").get(desk).is(200)
	for _, r := range []reply{own, c.get(desk + "?user=NURSE").is(200)} {
		r.has(object{"user": "nurse", "canOpen": true, "canSeeData": true, "canUse": false})
		allowed := allowedByName(r)
		Equal(t, "what is allowed", object{
			"count": allowed["countPatients"], "action": allowed["flag-patient"], "behind": allowed["flagPatient"],
			"type": allowed["Patient"],
		},
			object{"count": false, "action": true, "behind": true, "type": true})
	}
	Equal(t, "whether the nurse learns the repository's name", strings.Contains(own.Text, "care-functions"), false)
}

func TestCheckingAccessToData(t *testing.T) {
	c := demoAs(t, "owner")
	patient := c.at("/Clinical/Patient Data/health/Patient", "/access")
	analyst := c.get(patient + "?user=analyst-east").is(200).has(object{"canOpen": true, "canSeeData": true})
	Equal(t, "the analyst's role", jsonOf(analyst.objects("requirements")[2]["routes"]),
		`[{"grantedOn":"health","groups":["care-team"],"role":"Viewer"}]`)
	clerk := c.as("clerk").get(patient).is(200).has(object{"canOpen": true, "canSeeData": false})
	Equal(t, "the clerk's first requirement of data", clerk.objects("requirements")[4],
		object{
			"part": "DATA", "type": "MARKING", "status": "MISSING", "title": "The marking “PHI”", "detail": "Ask its manager: admin.",
		})
	c.get(patient + "?user=partner").is(200).has(object{"canOpen": false, "canSeeData": false})

	hidden := c.get(patient+"?user=outsider").refused(404, "PrincipalNotFound")
	Equal(t, "the answer about a hidden user", hidden.apartFrom("outsider"), c.get(patient+"?user=nobody").apartFrom("nobody"))
	c.get(patient + "?user=%00").is(400)
	c.get(patient + "?user=" + strings.Repeat("x", 5000)).is(404)
}
