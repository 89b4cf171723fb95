package resources

import (
	"net/url"
	"strings"

	"ambit/internal/explain"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/models"
	"ambit/views/link"
	"ambit/views/ui"
)

// UserParameter names the user in the Check access panel.
const UserParameter = "user"

// AccessOf is a resource's page with the panel open on a user.
func AccessOf(rid resource.RID, username string) string {
	return link.With(link.Access(rid), url.Values{UserParameter: {username}})
}

// checked is the address of the panel that the subject's heading offers, or "". Reading on a branch
// takes the branch, and an ontology that is known only by something in it is no resource to its viewer.
func (s Subject) checked() string {
	switch {
	case s.Branch != nil && !s.Merged:
		return link.Access(resource.ClassOf(models.Branch).RID(s.Branch.ID))
	case s.Kind == models.Space || s.Can(access.Discover):
		return link.Access(s.RID())
	}
	return ""
}

// accessCheck is a report with the resource that it is about.
type accessCheck struct {
	Subject
	explain.Report
}

// mark is how a verdict or a status is shown.
type mark struct {
	tone  ui.Tone
	label string
}

func yesOrNo(yes bool) mark {
	if yes {
		return mark{ui.Accent, "Yes"}
	}
	return mark{ui.Danger, "No"}
}

var statusMarks = map[explain.Status]mark{
	explain.Met: {ui.Accent, "Met"}, explain.Missing: {ui.Danger, "Missing"}, explain.Limited: {ui.Warning, "Hidden"},
	explain.Undecided: {ui.Neutral, "Depends"},
}

func dependencyMark(d explain.Dependency) mark {
	switch {
	case d.Need == explain.NotNeeded:
		return mark{ui.Neutral, "Not needed"}
	case d.Allowed:
		return mark{ui.Accent, "Allowed"}
	case d.Need == explain.Sometimes:
		return mark{ui.Warning, "Not allowed"}
	}
	return mark{ui.Danger, "Not allowed"}
}

func dependencyNote(d explain.Dependency) string {
	note := strings.TrimSpace(ui.Capital(d.Kind.Words()) + " " + d.Version)
	if d.Through != "" {
		note += " · through " + d.Through
	}
	if d.Need == explain.Sometimes {
		note += " · only in some cases"
	}
	return note
}

// summary is the whole verdict in a sentence.
func (c accessCheck) summary() (ui.Tone, string) {
	who := c.User.Name
	if c.Self {
		who = "You"
	}
	switch {
	case !c.CanOpen:
		return ui.Danger, who + " cannot open this " + c.Kind.Words() + "."
	case !c.CanSeeData:
		return ui.Warning, who + " can open this " + c.Kind.Words() + ", but cannot see its data."
	case !c.CanUse && c.Kind == models.ActionType:
		return ui.Warning, who + " can open this action type, but cannot apply it."
	case !c.CanUse:
		return ui.Warning, who + " can open this " + c.Kind.Words() + ", but cannot use all that it needs."
	}
	for _, r := range c.Data {
		if r.Kind == explain.RowPolicy {
			return ui.Accent, who + " can open this " + c.Kind.Words() + ", and see the rows that its policy admits."
		}
	}
	if explain.HasData(c.Kind) {
		return ui.Accent, who + " can open this " + c.Kind.Words() + ", and see its data."
	}
	if len(c.Dependencies) > 0 {
		return ui.Accent, who + " can open this " + c.Kind.Words() + ", and use all that it needs."
	}
	return ui.Accent, who + " can open this " + c.Kind.Words() + "."
}
