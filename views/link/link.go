// Package link spells the addresses of pages. It runs no query.
package link

import (
	"net/url"
	"strings"

	"github.com/google/uuid"

	"ambit/internal/evidence"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/org/directory"
	"ambit/models"
)

// The pages that have one address.
const (
	Home        = "/"
	SignOut     = "/sign-out"
	Activity    = "/activity"
	Projects    = "/projects"
	Ontologies  = "/ontologies"
	NewOntology = "/ontologies/new"
	Search      = "/search"
	Trash       = "/trash"
	NewSpace    = "/spaces/new"
	NewProject  = "/projects/new"
	Tokens      = "/account/tokens"
	Sessions    = "/account/sessions"
	Revoke      = "/account/revoke"
	Password    = "/account/password"

	// Answer goes before the address of something that reads data, to post answers to its checkpoints.
	Answer = "/answer"

	ActivityExport = Activity + "/export"
	// SignOnCallback is registered with each provider, so it never changes.
	SignOnCallback = "/sign-on/callback"

	Automations     = "/automations"
	NewAutomation   = Automations + "/new"
	SchedulePreview = Automations + "/schedule"
	Inbox           = "/inbox"
	Indexing        = "/ontologies/indexing"
	Unread          = Inbox + "/unread"
	MarkRead        = Inbox + "/read"

	Requests   = "/requests"
	NewRequest = Requests + "/new"

	ControlPanel = "/control-panel"
	Webhooks     = ControlPanel + "/webhooks"
	Sources      = ControlPanel + "/sources"
	ImportPeople = "/control-panel/import"
	Handovers    = "/handovers"
	Holds        = "/checkpoints/holds"
	NewWebhook   = Webhooks + "/new"
	ServiceUsers = ControlPanel + "/service-users"
	Roles        = ControlPanel + "/roles"
	Providers    = ControlPanel + "/sign-on"
	NewProvider  = Providers + "/new"

	AllRecords    = "/checkpoints/review"
	Tally         = AllRecords + "/tally"
	RecordsExport = AllRecords + "/export"
	Decide        = AllRecords + "/decide"
	Withdraw      = AllRecords + "/withdraw"
	Sample        = AllRecords + "/sample"
	SavedFilters  = AllRecords + "/filters"
	Samples       = "/checkpoints/samples"
	Cases         = "/checkpoints/cases"
	Alerts        = "/checkpoints/alerts"
	AlertSettings = Alerts + "/settings"
	People        = "/checkpoints/people"
	Ledger        = "/checkpoints/ledger"
	LedgerHead    = Ledger + "/head"
	Pushes        = Ledger + "/pushes"
	Report        = "/checkpoints/reads"
	ReportExport  = Report + "/export"
	Configs       = "/checkpoints/configs"
	NewConfig     = Configs + "/new"
	ConfigPreview = Configs + "/preview"
)

// With adds a query to a path.
func With(path string, query url.Values) string {
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

// SignIn is the sign-in page, which leads on to next.
func SignIn(next string) string { return leading("/sign-in", next) }

// SignInAs has the username filled in.
func SignInAs(username string) string { return With("/sign-in", url.Values{"username": {username}}) }

// SignInCheckpoint asks the checkpoints at sign-in.
func SignInCheckpoint(next string) string { return leading("/sign-in/checkpoint", next) }

// SignOn starts a sign-in through a provider.
func SignOn(provider uuid.UUID, next string) string {
	return leading("/sign-on/"+provider.String(), next)
}

// Confirm starts a reauthentication through a provider.
func Confirm(provider uuid.UUID) string { return SignOn(provider, Home) + "/confirm" }

func leading(path, next string) string {
	if next == Home {
		return path
	}
	return With(path, url.Values{"next": {next}})
}

// PasswordLink is where a user sets their password, once.
func PasswordLink(secret string) string { return "/password/" + url.PathEscape(secret) }

// Resource is a resource's page, or one beneath it.
func Resource(rid resource.RID, beneath ...string) string {
	return strings.Join(append([]string{"/resources", rid.String()}, beneath...), "/")
}

// Access is a resource's page with the Check access panel.
func Access(rid resource.RID) string { return Resource(rid, "access") }

// Download is the file of an export that has passed the gate.
func Download(interaction uuid.UUID) string { return "/downloads/" + interaction.String() }

// ObjectsDownload is Download for an export of objects.
func ObjectsDownload(interaction uuid.UUID) string {
	return "/downloads/objects/" + interaction.String()
}

// RecordsDownload is Download for an export of records.
func RecordsDownload(interaction uuid.UUID) string {
	return "/downloads/records/" + interaction.String()
}

// ReportDownload is Download for an access report.
func ReportDownload(interaction uuid.UUID) string { return "/downloads/reads/" + interaction.String() }

// WhoSaw is the access report of some data or, with a key, of one object.
func WhoSaw(data resource.RID, key string) string {
	query := url.Values{evidence.ResourceParameter: {data.String()}}
	if key != "" {
		query.Set(evidence.KeyParameter, key)
	}
	return With(Report, query)
}

// The parameters that name the branch being looked at, and the object in the explorer's panel.
const (
	BranchParameter = "branch"
	ObjectParameter = "object"
)

// BackParameter names the application that an action's form leads back to, with its searches and pages after a question mark.
const BackParameter = "back"

// Back is the address that a BackParameter stands for, or "" if it names no application.
func Back(value string) string {
	named, state, _ := strings.Cut(value, "?")
	rid, _ := resource.ParseRID("", named)
	if rid.Kind() != models.Application {
		return ""
	}
	query, _ := url.ParseQuery(state) // what does not parse is left out
	return With(Resource(rid), query)
}

// Config is a configuration's editor.
func Config(rid resource.RID) string { return Configs + "/" + rid.String() }

// RecordParameter names the record that the Review tab shows in its panel.
const RecordParameter = "record"

// Review is the Review tab with a filter.
func Review(filter url.Values) string { return With(AllRecords, filter) }

// RecordsBy is the Review tab with a filter of one term.
func RecordsBy(parameter, value string) string { return Review(url.Values{parameter: {value}}) }

// Questions takes a question about a record, or a reply.
func Questions(record resource.RID) string {
	return "/checkpoints/records/" + record.String() + "/questions"
}

// Proof downloads a record's proof of inclusion in the ledger.
func Proof(record resource.RID) string { return "/checkpoints/records/" + record.String() + "/proof" }

// External is an address that an external application sends browsers to, or that its proxy asks.
func External(application resource.RID, beneath string) string {
	return "/external/" + application.String() + "/" + beneath
}

// Why is the Review tab with the records of one interaction.
func Why(interaction uuid.UUID) string {
	return RecordsBy(review.InteractionParameter, resource.InteractionClass.RID(interaction).String())
}

// RunParameter names the run that an automation's history shows in its panel.
const RunParameter = "run"

// Automation is an automation's page, or one beneath it.
func Automation(id uuid.UUID, beneath ...string) string {
	return Resource(resource.ClassOf(models.Automation).RID(id), beneath...)
}

// Run is an automation's history with one run in the panel.
func Run(automation, run uuid.UUID) string {
	return With(Automation(automation, "runs"), url.Values{RunParameter: {resource.RunClass.RID(run).String()}})
}

// Object is the explorer with one object in the panel.
func Object(objectType uuid.UUID, key string) string {
	return With(Resource(resource.ClassOf(models.ObjectType).RID(objectType)), url.Values{ObjectParameter: {key}})
}

// Webhook is a webhook destination's page.
func Webhook(rid resource.RID) string { return Webhooks + "/" + rid.String() }

// ServiceUser is a service user's page.
func ServiceUser(id uuid.UUID) string { return ServiceUsers + "/" + id.String() }

// Provider is a provider's editor.
func Provider(id uuid.UUID) string { return Providers + "/" + id.String() }

// Credentials lists everyone's sessions or tokens.
func Credentials(kind models.CredentialKind) string { return ControlPanel + "/" + string(kind) + "s" }

// Entries is the Control Panel's list of one category.
func Entries(c directory.Category) string { return ControlPanel + "/" + string(c) }

// Entry is the page of a user, or the first roster of another entry.
func Entry(c directory.Category, id uuid.UUID) string {
	if relations := c.Relations(); len(relations) > 0 {
		return Roster(directory.Roster{Category: c, ID: id, Relation: relations[0]})
	}
	return Entries(c) + "/" + id.String()
}

// Roster is a roster's page.
func Roster(r directory.Roster) string {
	return Entries(r.Category) + "/" + r.ID.String() + "/" + string(r.Relation)
}

// Role is a role's editor.
func Role(id uuid.UUID) string { return Roles + "/" + id.String() }

// EraseText is where an officer asks to erase one of a record's texts.
func EraseText(record resource.RID) string {
	return "/checkpoints/records/" + record.String() + "/erase"
}
