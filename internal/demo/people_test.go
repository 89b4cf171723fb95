package demo_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ambit/internal/data/dataset"
	"ambit/internal/demo"
	"ambit/internal/org/account"
	"ambit/internal/org/directory"
	. "ambit/internal/testkit/apptest"
)

func TestUsers(t *testing.T) {
	w := open(t)
	var got []string
	for _, persona := range demo.Personas {
		OK(t, Second(w.Accounts.SignIn(t.Context(), persona.Username, demo.Password, account.Visit{Origin: Browser})))
		actor := w.as(persona.Username)
		profile, err := w.Directory.Profile(t.Context(), actor)
		OK(t, err)
		Equal(t, "the organization on the sign-in page", persona.Organization, profile.Organization.Name)
		discovered, err := w.Directory.Organizations(t.Context(), actor, "", wholeList)
		OK(t, err)
		firstWord := func(name string) string { return strings.Fields(name)[0] }
		got = append(got, fmt.Sprint(persona.Username, " of ", firstWord(profile.Organization.Name), " ", profile.Attributes["region"],
			" discovers ", Each(discovered.Rows, func(o directory.Listed) string { return firstWord(o.Name) })))
	}
	const both = " discovers [Lakeside Northfield]"
	Equal(t, "the users", sorted(got...), sorted(
		"admin of Northfield []"+both, "officer of Northfield []"+both, "space-admin of Northfield []"+both,
		"reviewer of Northfield []"+both,
		"owner of Northfield [east west]"+both, "teammate of Northfield [east west]"+both, "developer of Northfield [east]"+both,
		"analyst-east of Northfield [east]"+both, "analyst-west of Northfield [west]"+both, "nurse of Northfield [east]"+both,
		"clerk of Northfield []"+both, "partner of Lakeside []"+both, "outsider of Harbor [] discovers [Harbor]",
	))
	Equal(t, "users in all", len(w.lines("SELECT id::text FROM principals WHERE kind = 'user'")), len(got))
	Equal(t, "service users", w.lines("SELECT name FROM principals WHERE kind = 'service'"), []string{"refund-desk"})
	Equal(t, "who holds PHI", w.lines("SELECT name FROM marking_members JOIN principals p ON p.id = principal_id"),
		sorted("officer", "reviewer", "owner", "teammate", "developer", "analyst-east", "analyst-west", "nurse"))
	Equal(t, "who is in care-team", w.lines("SELECT name FROM group_members JOIN principals p ON p.id = member_id"),
		sorted("owner", "teammate", "analyst-east", "analyst-west", "nurse"))
	Equal(t, "the offices",
		w.lines(`SELECT concat_ws(' ', p.name, office, r.name, o.name) FROM appointments a JOIN principals p ON p.id = principal_id
		LEFT JOIN resources r ON r.id = scope_id LEFT JOIN organizations o ON o.id = scope_id`), sorted(
			"admin platform_administrator", "admin marking_manager", "admin group_manager", "officer governance_officer Northfield Health",
			"space-admin space_administrator Clinical", "owner space_administrator Finance", "owner service_user_manager",
		))
}

func TestRolesAndRestrictions(t *testing.T) {
	w := open(t)
	Equal(t, "the grants", w.lines(`SELECT format('%s: %s is %s', n.name, lower(p.name), r.name)
		FROM grants JOIN resources n ON n.id = resource_id JOIN principals p ON p.id = principal_id
			JOIN roles r ON r.id = role_id`), sorted(
		"Clinical: officer is Discoverer", "Clinical: space-admin is Discoverer",
		"Care desk: nurse is Viewer", "Patient Data: owner is Owner", "patients: reviewer is Record reviewer",
		"clinics: care-team is Viewer", "clinics: developer is Viewer", "clinics: clerk is Viewer",
		"Care Operations: owner is Owner", "Care Operations: teammate is Editor", "Care Operations: developer is Editor",
		"Care Operations: analyst-east is Viewer", "Care Operations: analyst-west is Viewer", "Care Operations: clerk is Viewer",
		"health: care-team is Viewer", "health: developer is Viewer", "health: clerk is Viewer",
		"patients-by-region: care-team is Viewer", "patients-by-region: developer is Viewer",
		"Sandbox: owner is Owner", "Sandbox: developer is Editor",
		"Claims Exchange: owner is Owner", "Claims Exchange: everyone is Viewer", "claims: reviewer is Record reviewer",
		"Billing: owner is Owner", "Billing: clerk is Viewer",
	))
	Equal(t, "what a Record reviewer may do",
		w.lines("SELECT operation FROM role_operations JOIN roles r ON r.id = role_id WHERE name = 'Record reviewer'"),
		sorted("resources:discover", "checkpoints:review-records"))
	Equal(t, "what is marked", w.lines("SELECT name FROM resources WHERE marking_ids <> '{}'"), sorted("patients", "visits"))
	Equal(t, "what is open to others",
		w.lines("SELECT name || ' ' || cardinality(organization_ids) FROM resources WHERE cardinality(organization_ids) > 1"),
		sorted("Clinical 3", "Claims Exchange 3"))
}

func TestDatasets(t *testing.T) {
	w := open(t)
	read := func(path string) (rows [][]string) {
		page, err := w.Datasets.Rows(t.Context(), w.as("owner"), w.find(path).RID(), dataset.Latest, wholeList)
		OK(t, err)
		Equal(t, "the warnings on "+path, page.Version.Warnings, nil)
		return Each(page.Rows, func(row dataset.Row) []string { return row.Cells })
	}
	clinics := Each(read("/Clinical/Patient Data/clinics"), func(cells []string) string { return cells[0] })
	Equal(t, "the clinics", clinics, strings.Fields("C01 C02 C03 C04 C05 C06 C07 C08 C09 C10 C11 C12"))

	patients := read("/Clinical/Patient Data/patients")
	Equal(t, "the patients", len(patients), 600)
	for i, cells := range patients {
		region := map[bool]string{true: "east", false: "west"}[i < 360]
		Equal(t, "a patient's key and region", cells[:2], []string{fmt.Sprintf("P%04d", i+1), region})
		Equal(t, "whether their clinic exists", slices.Contains(clinics, cells[4]), true)
	}
	flagged := func(cells []string) bool { return cells[3] == "true" }
	Equal(t, "whether anyone is flagged at the start, between and at the end",
		[]bool{slices.ContainsFunc(patients[:20], flagged), slices.ContainsFunc(patients, flagged), slices.ContainsFunc(patients[580:],
			flagged)}, []bool{false, true, false})

	for _, path := range []string{"/Clinical/Patient Data/visits", "/Clinical/Claims Exchange/claims", "/Finance/Billing/invoices"} {
		Equal(t, "whether "+path+" has rows", len(read(path)) > 0, true)
	}
}
