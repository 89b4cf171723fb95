package web

import (
	"context"
	"net/http"
	"time"

	"ambit/handlers/accounts"
	"ambit/handlers/api"
	"ambit/handlers/api/rest"
	"ambit/handlers/applications"
	"ambit/handlers/automations"
	"ambit/handlers/checkpoints"
	"ambit/handlers/control"
	"ambit/handlers/external"
	"ambit/handlers/imports"
	"ambit/handlers/inbox"
	"ambit/handlers/lifecycle"
	"ambit/handlers/logics"
	"ambit/handlers/objects"
	"ambit/handlers/ontologies"
	"ambit/handlers/overview"
	"ambit/handlers/page"
	"ambit/handlers/repositories"
	"ambit/handlers/requests"
	"ambit/handlers/resources"
	"ambit/handlers/scim"
	"ambit/internal/compute/repository"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
	"ambit/static"
	"ambit/views/link"
)

// PageRoute is a route for browsers. It needs a session unless it is Public.
type PageRoute struct {
	Pattern string
	Handle  func(*page.Request) error
	Public  bool
}

const public, private = true, false

// PageRoutes lists every route for browsers.
var PageRoutes = []PageRoute{
	{"GET /sign-in", accounts.ShowSignIn, public},
	{"POST /sign-in", accounts.SignIn, public},
	{"GET /sign-in/checkpoint", accounts.ShowCheckpoint, public},
	{"POST /sign-in/checkpoint", accounts.AnswerCheckpoint, public},
	{"GET /sign-on/{id}", accounts.StartSignOn, public},
	{"GET /sign-on/callback", accounts.FinishSignOn, public},
	{"POST /sign-out", accounts.SignOut, public},
	{"GET /setup/{secret}", accounts.ShowSetup, public},
	{"POST /setup/{secret}", accounts.SetUp, public},
	{"GET /password/{secret}", accounts.ShowPasswordLink, public},
	{"POST /password/{secret}", accounts.UsePasswordLink, public},
	{"POST /password/{secret}/{id}", accounts.StartConnecting, public},

	{"GET /sign-on/{id}/confirm", accounts.StartConfirming, private},
	{"GET /account/tokens", accounts.ShowTokens, private},
	{"POST /account/tokens", accounts.CreateToken, private},
	{"GET /account/sessions", accounts.ShowSessions, private},
	{"POST /account/revoke", accounts.Revoke, private},
	{"GET /account/password", accounts.ShowPassword, private},
	{"POST /account/password", accounts.ChangePassword, private},

	{"GET /{$}", overview.ShowHome, private},
	{"GET /activity", overview.ShowActivity, private},
	{"POST /activity/export", overview.ExportActivity, private},
	{"GET /pick/{source}", overview.Pick, private},

	{"POST /answer/pick/{source}", page.Answering(overview.Pick), private},
	{"POST /answer/resources/{rid}", page.Answering(showResource), private},
	{"POST /answer/resources/{rid}/access", page.Answering(resources.CheckAccess(showResource)), private},
	{"POST /answer/resources/{rid}/history", page.Answering(objects.ShowHistory), private},
	{"POST /answer/resources/{rid}/runs", page.Answering(automations.ShowHistory), private},
	{"POST /answer/resources/{rid}/trial", page.Answering(resources.TestView), private},
	{"POST /answer/resources/{rid}/helper", page.Answering(repositories.Run), private},
	{"POST /answer/resources/{rid}/blocks", page.Answering(logics.Run), private},
	{"POST /answer/resources/{rid}/widgets/{function}", page.Answering(applications.RunWidget), private},
	{"POST /answer/resources/{rid}/run", page.Answering(automations.DryRun), private},

	{"GET /projects", resources.ShowProjects, private},
	{"GET /search", resources.Search, private},
	{"GET /trash", resources.ShowTrash, private},
	{"GET /spaces/new", resources.ShowNewSpace, private},
	{"POST /spaces/new", resources.CreateSpace, private},
	{"GET /projects/new", resources.ChooseSpace, private},
	{"GET /resources/{rid}/new-project", resources.ShowNewProject, private},
	{"POST /resources/{rid}/new-project", resources.CreateProject, private},

	{"GET /resources/{rid}", showResource, private},
	{"GET /resources/{rid}/versions", resources.ShowVersions, private},
	{"POST /resources/{rid}/export", resources.Export, private},
	{"GET /downloads/{id}", resources.Download, private},
	{"GET /resources/{rid}/upload", resources.ShowUpload, private},
	{"POST /resources/{rid}/upload/preview", resources.PreviewUpload, private},
	{"POST /resources/{rid}/upload/check", resources.CheckUpload, private},
	{"POST /resources/{rid}/upload", resources.Upload, private},

	{"GET /resources/{rid}/access", resources.CheckAccess(showResource), private},
	{"POST /resources/{rid}/access", resources.GrantMissingRole, private},
	{"GET /resources/{rid}/sharing", resources.ShowSharing, private},
	{"POST /resources/{rid}/grants", resources.SetGrant, private},
	{"POST /resources/{rid}/undiscoverable-grants", resources.RevokeUndiscoverable, private},
	{"POST /resources/{rid}/default-role", resources.SetDefaultRole, private},
	{"POST /resources/{rid}/organizations", resources.SetOrganizations, private},
	{"POST /resources/{rid}/markings", resources.SetMarking, private},
	{"POST /resources/{rid}/creators", resources.SetProjectCreator, private},
	{"GET /resources/{rid}/settings", resources.ShowSettings, private},
	{"POST /resources/{rid}/rename", resources.Rename, private},
	{"GET /resources/{rid}/move", resources.ShowMove, private},
	{"POST /resources/{rid}/move", resources.Move, private},
	{"GET /resources/{rid}/trash", resources.ShowTrashing, private},
	{"POST /resources/{rid}/trash", resources.Trash, private},
	{"POST /resources/{rid}/restore", resources.Restore, private},

	{"GET /resources/{rid}/new-view", resources.ShowNewView, private},
	{"POST /resources/{rid}/new-view", resources.CreateView, private},
	{"GET /resources/{rid}/policy", resources.ShowPolicy, private},
	{"POST /resources/{rid}/policy", resources.SavePolicy, private},
	{"POST /resources/{rid}/trial", resources.TestView, private},

	{"GET /ontologies", ontologies.ShowAll, private},
	{"GET /ontologies/indexing", ontologies.ShowIndexing, private},
	{"GET /ontologies/new", ontologies.ShowNew, private},
	{"POST /ontologies/new", ontologies.Create, private},
	{"GET /resources/{rid}/changes", ontologies.ShowChanges, private},
	{"GET /resources/{rid}/branches", ontologies.ShowBranches, private},
	{"POST /resources/{rid}/branches", ontologies.CreateBranch, private},
	{"POST /resources/{rid}/discard", ontologies.Discard, private},
	{"POST /resources/{rid}/merge", ontologies.Merge, private},
	{"GET /resources/{rid}/new/{kind}", ontologies.ShowNewEntity, private},
	{"POST /resources/{rid}/new/{kind}", ontologies.CreateEntity, private},
	{"GET /resources/{rid}/definition", ontologies.ShowDefinition, private},
	{"POST /resources/{rid}/definition", ontologies.SaveDefinition, private},
	{"POST /resources/{rid}/delete", ontologies.DeleteEntity, private},
	{"GET /resources/{rid}/security", ontologies.ShowSecurity, private},
	{"POST /resources/{rid}/security", ontologies.SaveSecurity, private},

	{"GET /resources/{rid}/history", objects.ShowHistory, private},
	{"POST /resources/{rid}/export-objects", objects.Export, private},
	{"GET /downloads/objects/{id}", objects.Download, private},
	{"POST /resources/{rid}/apply", objects.Apply, private},
	{"POST /resources/{rid}/allowances", objects.SetAllowance, private},

	{"GET /resources/{rid}/references", imports.ShowReferences, private},
	{"GET /resources/{rid}/imports", imports.ShowRemoval, private},
	{"POST /resources/{rid}/imports", imports.Change, private},
	{"GET /resources/{rid}/settings/ontology", imports.ShowOntology, private},
	{"POST /resources/{rid}/settings/ontology", imports.SaveOntology, private},
	{"POST /resources/{rid}/settings/ontology/summary", imports.Summarize, private},

	{"GET /resources/{rid}/new-repository", repositories.ShowNew, private},
	{"POST /resources/{rid}/new-repository", repositories.Create, private},
	{"POST /resources/{rid}/checks", repositories.Check, private},
	{"POST /resources/{rid}/assist", repositories.Assist, private},
	{"POST /resources/{rid}/helper", repositories.Run, private},
	{"GET /resources/{rid}/commits", repositories.ShowCommits, private},
	{"POST /resources/{rid}/commits", repositories.Commit, private},
	{"GET /resources/{rid}/commits/{commit}", repositories.ShowCommit, private},
	{"POST /resources/{rid}/commits/{commit}/restore", repositories.Restore, private},
	{"GET /resources/{rid}/bindings", repositories.ShowBindings, private},
	{"GET /resources/{rid}/bindings.zip", repositories.DownloadBindings, private},
	{"GET /resources/{rid}/releases", repositories.ShowReleases, private},
	{"POST /resources/{rid}/releases", repositories.Publish, private},

	{"GET /resources/{rid}/new-load", lifecycle.ShowNewLoad, private},
	{"POST /resources/{rid}/new-load", lifecycle.SavePlan, private},
	{"GET /resources/{rid}/loads", lifecycle.ShowLoads, private},
	{"POST /resources/{rid}/loads", lifecycle.SavePlan, private},
	{"POST /resources/{rid}/loads/run", lifecycle.RunLoad, private},
	{"POST /resources/{rid}/versions/{version}/restore", lifecycle.RestoreVersion, private},
	{"POST /resources/{rid}/versions/{version}/delete", lifecycle.DeleteVersion, private},
	{"GET /resources/{rid}/retention", lifecycle.ShowRetention, private},
	{"POST /resources/{rid}/retention", lifecycle.SetRetention, private},
	{"GET /resources/{rid}/delete-for-good", lifecycle.ShowDeleting, private},
	{"POST /resources/{rid}/delete-for-good", lifecycle.Delete, private},
	{"GET /resources/{rid}/erase", lifecycle.ShowErasing, private},
	{"POST /resources/{rid}/erase", lifecycle.AskToErase, private},
	{"GET /checkpoints/records/{rid}/erase", lifecycle.ShowTexts, private},
	{"POST /checkpoints/records/{rid}/erase", lifecycle.AskToEraseText, private},
	{"GET /checkpoints/holds", lifecycle.ShowHolds, private},
	{"POST /checkpoints/holds", lifecycle.PlaceHold, private},
	{"POST /checkpoints/holds/{rid}", lifecycle.LiftHold, private},
	{"GET " + link.Sources, control.ShowSources, private},
	{"POST " + link.Sources, control.SaveSource, private},

	{"GET /resources/{rid}/new-logic", logics.ShowNew, private},
	{"POST /resources/{rid}/new-logic", logics.Create, private},
	{"POST /resources/{rid}/blocks", logics.Submit, private},
	{"GET /resources/{rid}/typescript", logics.ShowTypeScript, private},

	{"GET /resources/{rid}/new-application", applications.ShowNew, private},
	{"POST /resources/{rid}/new-application", applications.Save, private},
	{"GET /resources/{rid}/widgets", applications.ShowWidgets, private},
	{"POST /resources/{rid}/widgets", applications.Save, private},
	{"POST /resources/{rid}/widgets/{function}", applications.RunWidget, private},

	{"GET /automations", automations.ShowAll, private},
	{"GET /automations/new", automations.ChooseProject, private},
	{"POST /automations/schedule", automations.PreviewSchedule, private},
	{"GET /resources/{rid}/new-automation", automations.ShowNew, private},
	{"POST /resources/{rid}/new-automation", automations.Create, private},
	{"GET /resources/{rid}/edit", automations.ShowEditor, private},
	{"POST /resources/{rid}/edit", automations.Save, private},
	{"GET /resources/{rid}/scope", automations.ShowScope, private},
	{"POST /resources/{rid}/scope", automations.SaveScope, private},
	{"GET /resources/{rid}/runs", automations.ShowHistory, private},
	{"POST /resources/{rid}/run", automations.Run, private},
	{"POST /resources/{rid}/renew", automations.Renew, private},
	{"POST /resources/{rid}/pause", automations.Pause, private},
	{"POST /resources/{rid}/resume", automations.Resume, private},

	{"GET /resources/{rid}/integration", external.ShowEditor, private},
	{"POST /resources/{rid}/integration", external.Save, private},
	{"GET /external/{rid}/prompt", external.ShowPrompt, private},
	{"POST /external/{rid}/prompt", external.AnswerPrompt, private},
	{"GET /external/{rid}/check", external.Check, public},
	{"GET /external/{rid}/enter", external.Enter, public},

	{"GET /inbox", inbox.Show, private},
	{"GET /inbox/unread", inbox.ShowUnread, private},
	{"POST /inbox/read", inbox.MarkRead, private},
	{"POST /answer/inbox", page.Answering(inbox.Show), private},
	{"GET /requests", requests.ShowAll, private},
	{"GET /requests/new", requests.ShowNew, private},
	{"POST /requests/new", requests.Ask, private},
	{"GET /requests/{rid}", requests.Show, private},
	{"POST /requests/{rid}", requests.Decide, private},

	{"GET /control-panel", control.ShowFirstTab, private},
	{"GET /control-panel/{category}", control.ShowEntries, private},
	{"POST /control-panel/{category}", control.CreateEntry, private},
	{"GET /control-panel/{category}/{id}/{relation}", control.ShowRoster, private},
	{"POST /control-panel/{category}/{id}/{relation}", control.ChangeRoster, private},
	{"GET /control-panel/users/{id}", control.ShowUser, private},
	{"POST /control-panel/users/{id}/password-link", control.IssuePasswordLink, private},
	{"POST /control-panel/users/{id}", control.SaveUser, private},
	{"GET /control-panel/users/{id}/export", control.ExportHoldings, private},
	{"POST /control-panel/users/{id}/offboard", control.Offboard, private},
	{"GET " + link.ImportPeople, control.ShowImport, private},
	{"POST " + link.ImportPeople, control.ImportPeople, private},
	{"POST " + link.ImportPeople + "-preview", control.PreviewImport, private},
	{"POST /control-panel/{category}/{id}/rename", control.RenameEntry, private},
	{"POST /control-panel/{category}/{id}/delete", control.DeleteEntry, private},
	{"POST /control-panel/service-users/{id}/provisioner", control.SetProvisioner, private},
	{"GET " + link.Handovers, requests.ShowHandovers, private},
	{"POST " + link.Handovers + "/{rid}", requests.AnswerHandover, private},
	{"POST /control-panel/users/{id}/disabled", control.SetUserDisabled, private},
	{"POST /control-panel/users/{id}/email-link", control.EmailPasswordLink, private},
	{"GET /control-panel/sessions", control.ShowCredentials(models.Session), private},
	{"POST /control-panel/sessions", control.RevokeCredential(models.Session), private},
	{"GET /control-panel/tokens", control.ShowCredentials(models.Token), private},
	{"POST /control-panel/tokens", control.RevokeCredential(models.Token), private},
	{"GET /control-panel/sign-on", control.ShowProviders, private},
	{"GET /control-panel/sign-on/new", control.ShowNewProvider, private},
	{"POST /control-panel/sign-on/new", control.SaveProvider, private},
	{"GET /control-panel/sign-on/{id}", control.ShowProvider, private},
	{"POST /control-panel/sign-on/{id}", control.SaveProvider, private},
	{"GET /control-panel/roles", control.ShowRoles, private},
	{"POST /control-panel/roles", control.CreateRole, private},
	{"GET /control-panel/roles/{id}", control.ShowRole, private},
	{"POST /control-panel/roles/{id}", control.SaveRole, private},
	{"GET /control-panel/webhooks", control.ShowWebhooks, private},
	{"GET /control-panel/webhooks/new", control.ShowNewWebhook, private},
	{"POST /control-panel/webhooks/new", control.CreateWebhook, private},
	{"GET /control-panel/webhooks/{rid}", control.ShowWebhook, private},
	{"POST /control-panel/webhooks/{rid}", control.UpdateWebhook, private},
	{"POST /control-panel/webhooks/{rid}/secret", control.RenewSecret, private},
	{"GET /control-panel/service-users", control.ShowServiceUsers, private},
	{"POST /control-panel/service-users", control.CreateServiceUser, private},
	{"GET /control-panel/service-users/{id}", control.ShowServiceUser, private},
	{"POST /control-panel/service-users/{id}/managers", control.SetManager, private},
	{"POST /control-panel/service-users/{id}/disabled", control.SetDisabled, private},
	{"POST /control-panel/service-users/{id}/tokens", control.CreateToken, private},
	{"POST /control-panel/service-users/{id}/revoke", control.RevokeToken, private},

	{"GET /checkpoints", checkpoints.ShowFirstTab, private},
	{"GET /checkpoints/review", checkpoints.ShowReview, private},
	{"GET /checkpoints/review/tally", checkpoints.ShowTally, private},
	{"POST /checkpoints/review/export", checkpoints.ExportRecords, private},
	{"GET /downloads/records/{id}", checkpoints.Download, private},
	{"POST /checkpoints/review/decide", checkpoints.Decide, private},
	{"POST /checkpoints/review/withdraw", checkpoints.Withdraw, private},
	{"POST /checkpoints/review/sample", checkpoints.DrawSample, private},
	{"POST /checkpoints/review/filters", checkpoints.ChangeSavedFilters, private},
	{"GET /checkpoints/records/{rid}/proof", checkpoints.DownloadProof, private},
	{"POST /checkpoints/records/{rid}/questions", checkpoints.Converse, private},
	{"GET /checkpoints/samples", checkpoints.ShowSamples, private},
	{"POST /checkpoints/samples", checkpoints.ChangeSample, private},
	{"GET /checkpoints/cases", checkpoints.ShowCases, private},
	{"GET /checkpoints/cases/{rid}", checkpoints.ShowCase, private},
	{"POST /checkpoints/cases/{rid}/{step}", checkpoints.ChangeCase, private},
	{"GET /checkpoints/alerts", checkpoints.ShowAlerts, private},
	{"POST /checkpoints/alerts", checkpoints.OpenCase, private},
	{"GET /checkpoints/alerts/settings", checkpoints.ShowAlertSettings, private},
	{"POST /checkpoints/alerts/settings", checkpoints.ConfigureAlerts, private},
	{"GET /checkpoints/people", checkpoints.ShowPeople, private},
	{"GET /checkpoints/ledger", checkpoints.ShowLedger, private},
	{"GET /checkpoints/ledger/head", checkpoints.DownloadHead, private},
	{"POST /checkpoints/ledger/pushes", checkpoints.ChangePushes, private},
	{"GET /checkpoints/reads", checkpoints.ShowReport, private},
	{"POST /checkpoints/reads/export", checkpoints.ExportReport, private},
	{"GET /downloads/reads/{id}", checkpoints.DownloadReport, private},
	{"GET /checkpoints/configs", checkpoints.ShowConfigs, private},
	{"GET /checkpoints/configs/new", checkpoints.ShowNewConfig, private},
	{"POST /checkpoints/configs/new", checkpoints.CreateConfig, private},
	{"POST /checkpoints/configs/preview", checkpoints.PreviewConfig, private},
	{"GET /checkpoints/configs/{rid}", checkpoints.ShowConfig, private},
	{"POST /checkpoints/configs/{rid}", checkpoints.UpdateConfig, private},
	{"GET /checkpoints/configs/{rid}/versions", checkpoints.ShowVersions, private},
	{"GET /checkpoints/configs/{rid}/test", checkpoints.ShowTrial, private},
	{"POST /checkpoints/configs/{rid}/delete", checkpoints.DeleteConfig, private},
}

// sourceRoom holds a whole repository as JSON in a form, which spells a control character with eight bytes: %5Cu0001.
const sourceRoom = 8 * repository.MaxBytes

// extraRoom is how many more bytes than usual a route's form may have.
var extraRoom = map[string]int64{
	"POST /resources/{rid}/checks":  sourceRoom,
	"POST /resources/{rid}/assist":  sourceRoom,
	"POST /resources/{rid}/helper":  sourceRoom,
	"POST /resources/{rid}/commits": sourceRoom,

	"POST /answer/resources/{rid}/helper": sourceRoom,
}

// showResource gives each kind of resource its own first page.
func showResource(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	switch rid.Class {
	case resource.ClassOf(models.Ontology):
		return ontologies.Show(r)
	case resource.ClassOf(models.Branch):
		return ontologies.ShowBranch(r)
	case resource.ClassOf(models.LinkType):
		return ontologies.ShowDefinition(r)
	case resource.ClassOf(models.ObjectType):
		return objects.Explore(r)
	case resource.ClassOf(models.ActionType):
		return objects.ShowAction(r)
	case resource.ClassOf(models.Repository):
		return repositories.Show(r)
	case resource.ClassOf(models.Logic):
		return logics.Show(r)
	case resource.ClassOf(models.Application):
		return applications.Show(r)
	case resource.ClassOf(models.Automation):
		return automations.Show(r)
	case resource.ClassOf(models.ExternalApplication):
		return external.Show(r)
	}
	return resources.Show(r)
}

const healthPattern = "GET /healthz"

func (s *site) routes() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc(healthPattern, s.health)
	if s.HealthOnly {
		return mux
	}
	mux.HandleFunc(static.Pattern, static.Serve)
	for _, route := range PageRoutes {
		mux.Handle(route.Pattern, s.page(route))
	}
	for _, route := range api.Routes() {
		mux.Handle(route.Method+" "+rest.Prefix+route.Path, s.api(route.Public, route.Serve))
	}
	mux.Handle(scim.Prefix+"/", s.withToken(private, scim.Fail, scim.Serve))
	mux.Handle("/api/", s.api(public, func(r *rest.Request) error {
		return fault.New(fault.NotFound, "RouteNotFound", "There is no route %s %q. They are all listed at %s/openapi.json.", r.Method,
			text.Shorten(r.URL.Path, 200), rest.Prefix)
	}))
	mux.Handle("/", s.page(PageRoute{Public: public, Handle: func(*page.Request) error {
		return fault.New(fault.NotFound, "PageNotFound", "There is no page at this address.")
	}}))
	return mux
}

// health answers 200 while the database does. A full disk is named but is no 503, since another replica would do no better.
func (s *site) health(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 5*time.Second)
	defer cancel()
	if _, err := s.app.Accounts.Installation(ctx); err != nil {
		s.log.WarnContext(ctx, "the database does not answer", "error", err)
		http.Error(w, "The database does not answer.", http.StatusServiceUnavailable)
		return
	}
	answer := "ok\n"
	if time.Since(time.Unix(s.diskFullAt.Load(), 0)) < time.Minute {
		answer = "The disk is full: a change or an export failed for that reason within the last minute.\n"
	}
	_, _ = w.Write([]byte(answer))
}
