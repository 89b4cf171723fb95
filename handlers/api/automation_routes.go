package api

func automationRoutes() []Route {
	const (
		inProject    = "/projects/{rid}/automations"
		automation   = "/automations/{rid}"
		destinations = "/webhookDestinations"
		serviceUsers = "/admin/serviceUsers"
		serviceUser  = serviceUsers + "/{serviceUser}"
	)
	return []Route{
		{Method: get, Path: "/automations", Summary: "List the automations that the caller may open", Query: paged("query", "project", "waiting"), endpoint: gives(ok, listAutomations)},
		{Method: post, Path: inProject, Summary: "Create an automation", Gated: true, endpoint: takes(created, createAutomation)},
		{Method: get, Path: automation, Summary: "Get an automation, with the state of its scope", endpoint: gives(ok, getAutomation)},
		{Method: put, Path: automation, Summary: "Replace an automation, and become its owner", Gated: true, endpoint: takes(ok, saveAutomation)},
		{Method: post, Path: automation + "/updateScope", Summary: "Import what is missing, generate the scope anew, and become the owner", Gated: true, endpoint: takes(ok, updateScope).bodyOptional()},
		{Method: post, Path: automation + "/takeOver", Summary: "Become the owner, or give it to a service user, and update the scope", Gated: true, endpoint: takes(ok, takeOver).bodyOptional()},
		{Method: post, Path: automation + "/pause", Summary: "Have an automation hold its events", Gated: true, endpoint: gives(ok, pauseAutomation)},
		{Method: post, Path: automation + "/resume", Summary: "Let a paused automation go on", Gated: true, endpoint: takes(ok, resumeAutomation).bodyOptional()},
		{Method: post, Path: automation + "/run", Summary: "Have an automation run once, as its owner", Gated: true, endpoint: accepts(runAutomation).bodyOptional()},

		{Method: post, Path: inProject + "/outlook", Summary: "Say what a new automation would depend on", endpoint: takes(ok, getOutlook)},
		{Method: post, Path: inProject + "/audience", Summary: "Say who would see a new automation's runs under each scope", endpoint: takes(ok, getAudience)},
		{Method: post, Path: inProject + "/try", Summary: "Try a new automation as the caller, without effects", endpoint: takes(ok, tryAutomation)},
		{Method: post, Path: automation + "/outlook", Summary: "Say what saving a draft, or taking over, would involve", endpoint: takes(ok, getOutlook).bodyOptional()},
		{Method: post, Path: automation + "/audience", Summary: "Say who would see the runs under each scope", endpoint: takes(ok, getAudience).bodyOptional()},
		{Method: post, Path: automation + "/try", Summary: "Try an automation or a draft as the caller, without effects", endpoint: takes(ok, tryAutomation).bodyOptional()},

		{Method: get, Path: automation + "/runs", Summary: "List the runs that the caller sees, newest first", Query: paged("status"), endpoint: gives(ok, listRuns)},
		{Method: get, Path: automation + "/runs/count", Summary: "Count the runs that the caller sees", Query: []string{"status"}, endpoint: gives(ok, countRuns)},
		{Method: get, Path: automation + "/runs/{run}", Summary: "Get a run", endpoint: gives(ok, getRun)},

		{Method: get, Path: "/inbox", Summary: "List the caller's notices, newest first", Query: paged(), endpoint: gives(ok, listNotices)},
		{Method: get, Path: "/inbox/unreadCount", Summary: "Count the caller's unread notices", endpoint: gives(ok, countUnread)},
		{Method: post, Path: "/inbox/markRead", Summary: "Mark some or all of the caller's notices as read", endpoint: takes(ok, markRead).bodyOptional()},

		{Method: get, Path: destinations, Summary: "List the webhook destinations", Query: paged("query"), endpoint: gives(ok, listWebhooks)},
		{Method: post, Path: destinations, Summary: "Register a webhook destination", endpoint: takes(created, createWebhook)},
		{Method: get, Path: destinations + "/{rid}", Summary: "Get a webhook destination", endpoint: gives(ok, getWebhook)},
		{Method: put, Path: destinations + "/{rid}", Summary: "Replace a webhook destination", endpoint: takes(ok, updateWebhook)},

		{Method: get, Path: serviceUsers, Summary: "List the service users that the caller manages or administers", Query: paged(), endpoint: gives(ok, listServiceUsers)},
		{Method: post, Path: serviceUsers, Summary: "Create a service user, with the caller as its manager", endpoint: takes(created, createServiceUser)},
		{Method: get, Path: serviceUser, Summary: "Get a service user", endpoint: gives(ok, getServiceUser)},
		{Method: post, Path: serviceUser + "/disable", Summary: "Disable a service user, and revoke its tokens", Query: []string{"force"}, endpoint: gives(ok, setDisabled(true))},
		{Method: post, Path: serviceUser + "/enable", Summary: "Enable a service user", endpoint: gives(ok, setDisabled(false))},
		{Method: put, Path: serviceUser + "/managers/{username}", Summary: "Let a user manage a service user", endpoint: does(setManager)},
		{Method: remove, Path: serviceUser + "/managers/{username}", Summary: "Stop a user managing a service user", endpoint: does(setManager)},
		{Method: get, Path: serviceUser + "/tokens", Summary: "List a service user's tokens", Query: paged(), endpoint: gives(ok, listServiceTokens)},
		{Method: post, Path: serviceUser + "/tokens", Summary: "Create a service user's token, which lasts no longer than the calling one", Gated: true, endpoint: takes(created, createServiceToken)},
		{Method: remove, Path: serviceUser + "/tokens/{id}", Summary: "Revoke a service user's token", endpoint: does(revokeServiceToken)},
	}
}
