package api_test

import (
	"net/url"
	"slices"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
)

func byPath(path string) string { return "/resources?path=" + url.QueryEscape(path) }

func TestFindingResources(t *testing.T) {
	c := demoAs(t, "owner")
	for path, kind := range map[string]string{"/Clinical": "space", sandbox: "project", patients: "dataset"} {
		want := object{"rid": c.rid(path), "type": kind, "name": path[strings.LastIndex(path, "/")+1:], "path": path}
		c.get(byPath(path)).has(want)
		c.get(c.at(path, "")).has(want)
	}
	c.get("/resources").is(400).says("not a path")

	const missing = "/Clinical/Patient Data/surgeons"
	clerk := c.as("clerk")
	Equal(t, "a hidden path", clerk.get(byPath(patients)).is(404).apartFrom(patients),
		clerk.get(byPath(missing)).is(404).apartFrom(missing))

	children := c.at("/Clinical/Patient Data", "/children")
	Equal(t, "the children", column(c.list(children, 2), "name"),
		[]string{"clinics", "health", "patients", "patients-by-region", "visits"})
	Equal(t, "the children without PHI", column(c.as("space-admin").list(children, 2), "name"),
		[]string{"clinics", "health", "patients-by-region"})
	Equal(t, "the spaces", column(c.list("/spaces", 1), "name"), []string{"Clinical", "Finance"})
	Equal(t, "a partner's spaces", column(c.as("partner").list("/spaces", 1), "name"), []string{"Clinical"})
	Equal(t, "a search", column(c.list("/resources/search?query=PATIENT", 1), "name"),
		[]string{"flag-patient", "Patient", "Patient Data", "patient-clinic", "patients", "patients-by-region", "visit-patient"})
	Equal(t, "a clerk's search", clerk.list("/resources/search?query=patients", 1), nil)
}

func TestMovingRenamingAndTrashing(t *testing.T) {
	c := demoAs(t, "owner")
	dataset, clerk := c.at(invoices, ""), c.as("clerk")
	for _, wrong := range []object{{}, {"projectRid": c.rid(sandbox), "spaceRid": c.rid("/Clinical")}} {
		c.post(dataset+"/move", wrong).is(400).says("either")
	}
	c.post(dataset+"/move", object{"projectRid": c.rid(claims)}).refused(400, "WrongResourceType")
	clerk.get(dataset).is(200)
	c.post(dataset+"/move", object{"projectRid": c.rid(sandbox)}).has(object{"path": sandbox + "/invoices"})
	clerk.get(dataset).is(404)

	c.post(c.at(sandbox, "/move"), object{"spaceRid": c.rid("/Finance")}).is(403).says("Space Administrator")
	c.as("admin").call("PUT", "/admin/spaces/Clinical/administrators/owner", nil).is(204)
	c.post(c.at(sandbox, "/move"), object{"spaceRid": c.rid("/Finance")}).has(object{"path": "/Finance/Sandbox"})
	c.post(dataset+"/rename", object{"name": "bills"}).has(object{"path": "/Finance/Sandbox/bills"})

	c.post(dataset+"/trash", nil).has(object{"trashed": true})
	c.get(dataset+"/rows").refused(409, "ResourceTrashed")
	Equal(t, "the trash", column(c.list("/resources/search?trashed=true", 1), "name"), []string{"bills"})
	c.get("/resources/search?trashed=yes").is(400).says("true or false")
	c.post(dataset+"/restore", nil).has(object{"trashed": false})
	c.get(dataset + "/rows").is(200)
}

func TestGrantsHoldFromTheNextRequest(t *testing.T) {
	c := demoAs(t, "owner")
	rows, grants := c.at(invoices, "/rows"), c.at(invoices, "/grants")
	nurse := c.as("nurse")
	for _, principal := range []string{"nurse", "care-team"} {
		nurse.get(rows).is(404)
		c.call("PUT", grants+"/Discoverer/"+principal, nil).is(204)
		nurse.get(rows).refused(403, "PermissionDenied", "Viewer", "owner")
		c.call("PUT", grants+"/Viewer/"+principal, nil).is(204)
		c.call("PUT", grants+"/Viewer/"+principal, nil).is(204)
		nurse.get(rows).is(200)
		Equal(t, "whether the grant is listed", slices.Contains(column(c.list(grants, 1), "principal"), principal), true)
		c.call("DELETE", grants+"/Viewer/"+principal, nil).is(204)
		c.call("DELETE", grants+"/Discoverer/"+principal, nil).is(204)
	}
	nurse.get(rows).is(404)

	c.call("PUT", grants+"/Record%20reviewer/nurse", nil).is(204)
	c.call("PUT", grants+"/Record%20reviewer/care-team", nil).refused(403, "PermissionDenied", "a group that you are in")
	Equal(t, "a grant to a hidden user",
		c.call("PUT", grants+"/Viewer/outsider", nil).is(404).apartFrom("outsider"), c.call("PUT", grants+"/Viewer/stranger", nil).
			is(404).apartFrom("stranger"))
	c.call("PUT", grants+"/Emperor/nurse", nil).is(404).says("Emperor")
	c.call("DELETE", c.at(billing, "/grants/Owner/owner"), nil).is(409).says("Owner")
}

func TestRestrictions(t *testing.T) {
	c := demoAs(t, "owner")
	project, dataset := c.at("/Clinical/Claims Exchange", ""), c.at(claims, "")
	restrictions := c.get(project + "/restrictions").has(object{"defaultRole": "Viewer", "markings": []object{}})
	Equal(t, "the organizations that the owner discovers", column(restrictions.objects("organizations"), "name"),
		[]string{"Lakeside Research", "Northfield Health"})

	c.as("partner").get(dataset).is(200)
	c.call("PUT", project+"/organizations", object{"organizationRids": []string{c.organization("owner")}}).is(200)
	c.as("partner").get(dataset).is(404)
	c.as("outsider").get(dataset).is(200)

	c.call("PUT", project+"/markings/PHI", nil).is(204)
	c.get(dataset + "/restrictions").has(object{"inheritedMarkings.0.name": "PHI"})
	c.as("clerk").get(dataset).is(404)
	c.as("nurse").get(dataset).is(200)
	c.call("DELETE", project+"/markings/PHI", nil).refused(403, "PermissionDenied", "admin")

	c.call("DELETE", "/projects/"+c.rid("/Clinical/Claims Exchange")+"/defaultRole", nil).is(204)
	c.as("nurse").get(dataset).is(404)
}
