package checkpoint_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func (c clinic) managed(t *testing.T, user User) []string {
	t.Helper()
	return Each(All(t, func(page paging.Request) (paging.Page[checkpoint.Config], error) {
		return c.Checkpoints.Configs(c.Ctx, user.Actor(), page)
	}), func(config checkpoint.Config) string { return config.Name })
}

func (c clinic) history(t *testing.T, user User, of checkpoint.Config) []string {
	t.Helper()
	return Each(All(t, func(page paging.Request) (paging.Page[checkpoint.Config], error) {
		return c.Checkpoints.ConfigVersions(c.Ctx, user.Actor(), of.RID, page)
	}), func(v checkpoint.Config) string { return fmt.Sprint(v.Version, " ", v.Name, " by ", v.Author.Name) })
}

func TestWhoManagesWhichConfiguration(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	users := map[string]User{"ana": c.Ana}
	for _, name := range []string{"officer", "space-admin", "platform-admin", "editor"} {
		users[name] = c.User(name, c.Hospital)
	}
	c.Appoint(users["officer"], models.GovernanceOfficer, c.Hospital.ID)
	c.Appoint(users["space-admin"], models.SpaceAdministrator, c.Clinical.ID)
	c.Appoint(users["platform-admin"], models.PlatformAdministrator, uuid.Nil)
	c.Grant(c.Ana, c.PatientData, "Editor", "editor")
	OK(t, c.Projects.SetDefaultRole(c.Ctx, c.Ana.Actor(), c.PatientData.RID(), "Discoverer"))

	hospital := OrganizationRID(c.Hospital)
	for _, test := range []struct {
		name      string
		scope     resource.RID
		location  *resource.RID
		managers  []string
		whomToAsk string
	}{
		{"organization", hospital, nil, []string{"officer"}, "Data governance officer"},
		{"organization, one dataset", hospital, new(c.Patients.RID()), []string{"officer"}, "admin or officer"},
		{"space", c.Clinical.RID(), nil, []string{"space-admin"}, "Space Administrator"},
		{"space, one dataset", c.Clinical.RID(), new(c.Patients.RID()), []string{"space-admin", "ana"}, "admin or space-admin"},
	} {
		draft := ExportsOf(test.name, test.scope)
		draft.Location = test.location
		config := c.Config(c.Admin, draft)
		for name, user := range users {
			actor, manager := user.Actor(), slices.Contains(test.managers, name)
			Equal(t, "whether "+name+" lists "+test.name, slices.Contains(c.managed(t, user), test.name), manager)
			doomed := c.Config(c.Admin, checkpoint.Draft{
				Name: "doomed", Type: draft.Type, Scope: draft.Scope, Location: draft.Location, Language: draft.Language,
				Question: draft.Question,
			})
			for _, err := range []error{
				Second(c.Checkpoints.CreateConfig(c.Ctx, actor, draft)),
				Second(c.Checkpoints.Config(c.Ctx, actor, config.RID)),
				Second(c.Checkpoints.ConfigVersions(c.Ctx, actor, config.RID, paging.Request{})),
				Second(c.Checkpoints.UpdateConfig(c.Ctx, actor, config.RID, 0, draft)),
				c.Checkpoints.DeleteConfig(c.Ctx, actor, doomed.RID),
			} {
				if manager {
					OK(t, err)
				} else {
					Refused(t, err, fault.Denied, test.whomToAsk)
				}
			}
		}
	}
	for name, want := range map[string][]string{
		"officer": {"Hospital"}, "space-admin": {"Clinical"}, "ana": {"Clinical"}, "editor": nil, "platform-admin": nil,
	} {
		scopes, err := c.Checkpoints.Scopes(c.Ctx, users[name].Actor())
		OK(t, err)
		Equal(t, "the scopes of "+name, Each(scopes, func(p checkpoint.Place) string { return p.Name }), want)
	}
}

func TestAnOwnerManagesOnlyWithinTheirResource(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Grant(c.Admin, c.Clinical, "Discoverer", "admin")
	wide := c.Config(c.Admin, ExportsOf("Wide", c.Clinical.RID()))
	narrow := ExportsOf("Narrow", c.Clinical.RID())
	narrow.Location = new(c.Patients.RID())
	Refused(t, Second(c.Checkpoints.UpdateConfig(c.Ctx, c.Ana.Actor(), wide.RID, 1, narrow)), fault.Denied)

	OK(t, Second(c.Checkpoints.UpdateConfig(c.Ctx, c.Admin.Actor(), wide.RID, 1, narrow)))
	Refused(t, Second(c.Checkpoints.UpdateConfig(c.Ctx, c.Ana.Actor(), wide.RID, 2, wide.Draft)), fault.Denied)
	Equal(t, "the Owner's history", c.history(t, c.Ana, wide), []string{"2 Narrow by admin"})

	narrow.Title = "Her own?"
	OK(t, Second(c.Checkpoints.UpdateConfig(c.Ctx, c.Ana.Actor(), wide.RID, 2, narrow)))
	c.Move(c.Ana, c.Patients, c.Project(c.Ana, c.Space("Archive", c.Hospital), "Old"))
	Equal(t, "what the Owner manages after a move to another space", c.managed(t, c.Ana), nil)
}

func TestAConfigurationInAHiddenScopeAnswersLikeAMissingOne(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	outsider := c.User("outsider", c.Organization("Lab")).Actor()
	for _, scope := range []resource.RID{OrganizationRID(c.Hospital), c.Clinical.RID()} {
		config := c.Config(c.Admin, ExportsOf("Exports", scope))
		attempts := func() []string {
			return Each([]error{
				Second(c.Checkpoints.CreateConfig(c.Ctx, outsider, config.Draft)),
				Second(c.Checkpoints.Config(c.Ctx, outsider, config.RID)),
				Second(c.Checkpoints.UpdateConfig(c.Ctx, outsider, config.RID, 7, config.Draft)),
				c.Checkpoints.DeleteConfig(c.Ctx, outsider, config.RID),
			}, func(err error) string { return Refused(t, err, fault.NotFound).Message })
		}
		hidden := attempts()
		OK(t, c.Checkpoints.DeleteConfig(c.Ctx, c.Admin.Actor(), config.RID))
		Equal(t, "the refusals once it is gone", attempts(), hidden)
	}
}

func TestEachEditIsAVersionAndStaleEditsConflict(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	officer := c.User("officer", c.Hospital)
	c.Appoint(officer, models.GovernanceOfficer, c.Hospital.ID)
	first, actor := c.GateExports(), officer.Actor()
	edit := func() error {
		return Second(c.Checkpoints.UpdateConfig(c.Ctx, actor, first.RID, 1, ExportsOf("Second", first.Scope)))
	}
	failures := Together(edit, edit, edit)
	Equal(t, "edits refused", len(failures), 2)
	for _, err := range failures {
		Refused(t, err, fault.Conflict, "now at version 2", "from version 1")
	}
	OK(t, Second(c.Checkpoints.UpdateConfig(c.Ctx, c.Admin.Actor(), first.RID, 0, ExportsOf("Third", first.Scope))))
	Equal(t, "the history", c.history(t, officer, first), []string{"3 Third by admin", "2 Second by officer", "1 Exports by admin"})

	OK(t, c.Checkpoints.DeleteConfig(c.Ctx, actor, first.RID))
	Refused(t, edit(), fault.NotFound)
	Equal(t, "what is left", c.managed(t, officer), nil)
	Equal(t, "audit entries", c.Count("audit_entries WHERE action LIKE 'CHECKPOINT_CONFIG%'"), 4)
}

func TestAManagerKeepsButCannotChooseAHiddenLocation(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	draft := ExportsOf("Patients", c.Clinical.RID())
	draft.Location, draft.Exempt = new(c.PatientData.RID()), []resource.RID{c.Patients.RID()}
	Refused(t, Second(c.Checkpoints.CreateConfig(c.Ctx, c.Admin.Actor(), draft)), fault.NotFound)

	owners := c.Config(c.Ana, draft)
	draft.Allowance, draft.OtherTypes = new(checkpoint.DefaultAllowance), []models.CheckpointType{}
	Equal(t, "the draft as stored", owners.Draft, draft)
	Equal(t, "the Owner's places", owners.Places, map[resource.RID]string{
		c.Clinical.RID(): "Clinical", c.PatientData.RID(): "Patient Data", c.Patients.RID(): "patients",
	})
	kept := c.Update(t, owners, func(d *checkpoint.Draft) { d.Enabled = false })
	Equal(t, "the administrator's places", kept.Places,
		map[resource.RID]string{c.Clinical.RID(): "Clinical", c.PatientData.RID(): "", c.Patients.RID(): ""})
}

func TestAnInvalidConfigurationNamesItsCause(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Grant(c.Admin, c.Clinical, "Discoverer", "admin")
	elsewhere := c.Project(c.Admin, c.Space("Finance", c.Hospital), "Billing").RID()
	type draft = checkpoint.Draft
	dropdown := func(labels ...string) models.Question {
		return models.Question{Type: models.Dropdown, Options: Each(labels, func(label string) models.Option {
			return models.Option{Label: label}
		})}
	}
	for _, test := range []struct {
		field, cause string
		spoil        func(*draft)
	}{
		{"name", "empty", func(d *draft) { d.Name = " " }},
		{"type", "not a checkpoint type", func(d *draft) { d.Type = "PRINT" }},
		{"title", "control character", func(d *draft) { d.Title = "two\nlines" }},
		{"prompt", "empty", func(d *draft) { d.Prompt = "" }},
		{"description", "limit is 4000", func(d *draft) { d.Description = strings.Repeat("x", 4001) }},
		{"", "a space is needed", func(d *draft) { d.Scope = c.PatientData.RID() }},
		{"location", "not in the checkpoint's space", func(d *draft) { d.Location = &elsewhere }},
		{"exempt", "not in the checkpoint's space", func(d *draft) { d.Exempt = []resource.RID{elsewhere} }},
		{"exempt", "never apply", func(d *draft) {
			d.Location, d.Exempt = new(c.PatientData.RID()), []resource.RID{c.PatientData.RID()}
		}},
		{"exempt", "never apply", func(d *draft) { d.Exempt = []resource.RID{c.Clinical.RID()} }},
		{"exempt", "this one has 101", func(d *draft) { d.Exempt = slices.Repeat([]resource.RID{c.PatientData.RID()}, 101) }},
		{"justification", "“essay” is not", func(d *draft) { d.Question.Type = "essay" }},
		{"justification", "Only a response", func(d *draft) {
			d.Question = models.Question{Type: models.Acknowledgement, Pattern: "x"}
		}},
		{"justification", "Only a dropdown", func(d *draft) { d.Question.Multiple = true }},
		{"pattern", "missing closing )", func(d *draft) { d.Question.Pattern = "(x" }},
		{"options", "this one has 0", func(d *draft) { d.Question = dropdown() }},
		{"options", "empty", func(d *draft) { d.Question = dropdown("Care", " ") }},
		{"options", "listed twice", func(d *draft) { d.Question = dropdown("Care", " CARE") }},
	} {
		spoilt := ExportsOf("Exports", c.Clinical.RID())
		test.spoil(&spoilt)
		refusal := Refused(t, Second(c.Checkpoints.CreateConfig(c.Ctx, c.Admin.Actor(), spoilt)), fault.Invalid, test.cause)
		Equal(t, "the field to blame for "+test.cause, refusal.Field, test.field)
	}
	Equal(t, "configurations", c.Count("configs"), 0)
}
