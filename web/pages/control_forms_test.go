package pages_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/views/link"
	"ambit/web"
)

func asAdministrator(t *testing.T, path func(Clinic) string) (Clinic, visit) {
	t.Parallel()
	c := NewClinic(t)
	c.Organization("Lab")
	v := open(t, webtest.Serve(t, c.DB, web.Settings{}))
	v.Go(path(c))
	v.signIn("admin", Password)
	v.WaitURL(path(c))
	return c, v
}

func TestSavingOneFormOfAUserKeepsTheOthers(t *testing.T) {
	_, v := asAdministrator(t, func(c Clinic) string { return "/control-panel/users/" + c.Ana.ID.String() })
	const region = "[id^=attribute-] textarea"
	v.Type("[name=email]", "new@example.org")
	for _, value := range []string{"east", "west"} {
		v.Type("#new-attribute input[name=attributes]", "region")
		v.Type("#new-attribute textarea", value)
		v.ClickText("main button", "Add attribute")
		v.WaitGone("#new-attribute textarea:valid")
	}
	Equal(t, "the attribute's forms and values", []any{v.Count(region), v.Value(region)}, []any{1, "east\nwest"})
	v.Type(region, "north")
	v.pick("organization", "lab", "Lab")
	v.ClickText("main button", "Move")
	v.goOn("They lose the projects")
	v.WaitText("dialog[open]", "granting themselves Discoverer")
	v.ClickText("dialog[open] button", "Force it")
	v.WaitText("#organization-part", "The organization is saved.")
	v.WaitGone("dialog[open]")
	v.ClickText("#email-part button", "Save")
	v.WaitText("#email-part", "The email address is saved.")
	Equal(t, "what was typed", []string{v.Value("[name=email]"), v.Value(region)}, []string{"new@example.org", "north"})
	v.inspect("user-saved")
}

func TestADefaultRoleChangesOnlyOnceConfirmed(t *testing.T) {
	c, v := asAdministrator(t, func(Clinic) string { return "/control-panel/roles/" + models.OwnerRoleID.String() })
	v.ClickText("main label", "Review records by resource")
	v.ClickText("main button", "Save")
	v.WaitText("dialog[open]", "They would all read the checkpoint records")
	Equal(t, "changes before the confirmation", c.Count("audit_entries WHERE action = 'ROLE_CHANGE'"), 0)
	v.ClickText("dialog[open] button", "Change it")
	v.WaitText("tbody", "Review records by resource")
}

func TestANewSpaceCanBeForAnyOrganization(t *testing.T) {
	c, v := asAdministrator(t, func(Clinic) string { return link.NewSpace })
	v.Type("main [name=name]", "Assays")
	v.pick("organizations", "lab", "Lab")
	v.ClickText("main button", "Create space")
	v.WaitText("h1", "Assays")
	Equal(t, "spaces of both organizations", c.Count("resources WHERE name = 'Assays' AND cardinality(organization_ids) = 2"), 1)

	v.Go(link.Access(c.Clinical.RID()) + "?user=nobody")
	v.WaitText("#access", "There is no user named “nobody”.")
}
