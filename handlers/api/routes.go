package api

import (
	"net/http"
	"slices"

	"ambit/handlers/respond"
	"ambit/internal/audit"
	"ambit/internal/dataset"
	"ambit/internal/download"
)

func paged(more ...string) []string { return append(slices.Clip(more), "pageSize", "pageToken") }

const (
	get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
	ok, created            = http.StatusOK, http.StatusCreated
)

// Routes lists every route.
func Routes() []Route {
	return slices.Concat(platformRoutes(), checkpointRoutes(), adminRoutes(), ontologyRoutes(), functionRoutes(), automationRoutes())
}

func platformRoutes() []Route {
	uploading := append([]string{"name"}, respond.ReadingParameters...)
	auditing := slices.Concat([]string{"tz"}, audit.FilterParameters)
	return []Route{
		{Method: get, Path: "/openapi.json", Summary: "Get this document", Public: true, endpoint: gives(ok, getOpenAPI)},

		{Method: get, Path: "/tokens", Summary: "List the caller's tokens", Query: paged(), endpoint: gives(ok, listTokens)},
		{Method: post, Path: "/tokens", Summary: "Create a token, which lasts no longer than the calling one", Gated: true, endpoint: takes(created, createToken)},
		{Method: remove, Path: "/tokens/{id}", Summary: "Revoke one of the caller's tokens or sessions", endpoint: does(revokeToken)},
		{Method: get, Path: "/audit/entries", Summary: "List the audit entries that the caller sees, newest first", Query: paged(auditing...), endpoint: gives(ok, listAuditEntries)},
		{Method: get, Path: "/audit/entries/export", Summary: "Export the audit entries that match", Query: append([]string{"format"}, auditing...), endpoint: exports(download.ListFormats, exportAuditEntries)},

		{Method: get, Path: "/spaces", Summary: "List spaces", Query: paged(), endpoint: gives(ok, listSpaces)},
		{Method: post, Path: "/spaces", Summary: "Create a space", endpoint: takes(created, createSpace)},
		{Method: post, Path: "/spaces/{rid}/projects", Summary: "Create a project", endpoint: takes(created, createProject)},
		{Method: put, Path: "/spaces/{rid}/projectCreators/{principal}", Summary: "Let a user or group create projects", endpoint: does(setProjectCreator)},
		{Method: remove, Path: "/spaces/{rid}/projectCreators/{principal}", Summary: "Stop a user or group creating projects", endpoint: does(setProjectCreator)},
		{Method: get, Path: "/resources", Summary: "Get a space, project or resource by its path", Query: []string{"path"}, endpoint: gives(ok, getResourceByPath)},
		{Method: get, Path: "/resources/search", Summary: "Find resources by name", Query: paged("query", "trashed"), endpoint: gives(ok, searchResources)},
		{Method: get, Path: "/resources/{rid}", Summary: "Get a space, project or resource", endpoint: gives(ok, getResource)},
		{Method: get, Path: "/resources/{rid}/children", Summary: "List what a space or project holds", Query: paged(), endpoint: gives(ok, listChildren)},
		{Method: post, Path: "/resources/{rid}/rename", Summary: "Rename a resource", endpoint: takes(ok, renameResource)},
		{Method: post, Path: "/resources/{rid}/move", Summary: "Move a resource to a project, or a project to a space", Gated: true, endpoint: takes(ok, moveResource)},
		{Method: post, Path: "/resources/{rid}/trash", Summary: "Put a resource in the trash", Gated: true, endpoint: gives(ok, setTrashed(true))},
		{Method: post, Path: "/resources/{rid}/restore", Summary: "Take a resource out of the trash", endpoint: gives(ok, setTrashed(false))},

		{Method: get, Path: "/resources/{rid}/grants", Summary: "List the roles that reach a resource", Query: paged(), endpoint: gives(ok, listGrants)},
		{Method: put, Path: "/resources/{rid}/grants/{role}/{principal}", Summary: "Grant a role to a user or group", Gated: true, endpoint: does(setGrant)},
		{Method: remove, Path: "/resources/{rid}/grants/{role}/{principal}", Summary: "Revoke a role from a user or group", Gated: true, endpoint: does(setGrant)},
		{Method: remove, Path: "/resources/{rid}/undiscoverableGrants", Summary: "Revoke every role from users and groups that the caller cannot discover", Gated: true, endpoint: does(revokeUndiscoverable)},
		{Method: get, Path: "/resources/{rid}/access", Summary: "Check a user's access to a resource, by default the caller's", Query: []string{"user"}, endpoint: gives(ok, checkAccess)},
		{Method: get, Path: "/resources/{rid}/restrictions", Summary: "Get a resource's organizations, markings and default role", endpoint: gives(ok, getRestrictions)},
		{Method: put, Path: "/resources/{rid}/organizations", Summary: "Choose the organizations of a space or project", endpoint: takes(ok, setOrganizations)},
		{Method: put, Path: "/resources/{rid}/markings/{marking}", Summary: "Apply a marking", endpoint: does(setMarking)},
		{Method: remove, Path: "/resources/{rid}/markings/{marking}", Summary: "Remove a marking", Gated: true, endpoint: does(setMarking)},
		{Method: put, Path: "/projects/{rid}/defaultRole/{role}", Summary: "Give a role to everyone in a project's organizations", Gated: true, endpoint: does(setDefaultRole)},
		{Method: remove, Path: "/projects/{rid}/defaultRole", Summary: "Take away a project's default role", Gated: true, endpoint: does(setDefaultRole)},

		{Method: post, Path: "/projects/{rid}/datasets", Summary: "Upload a file as a new dataset", Query: uploading, Gated: true, endpoint: uploads(createDataset)},
		{Method: put, Path: "/resources/{rid}/content", Summary: "Upload a file as a dataset's new version", Query: uploading, Gated: true, endpoint: uploads(replaceContent)},
		{Method: get, Path: "/resources/{rid}/versions", Summary: "List a dataset's versions, newest first", Query: paged(), endpoint: gives(ok, listVersions)},
		{Method: get, Path: "/resources/{rid}/rows", Summary: "Read the rows of a dataset or a restricted view", Query: paged("version"), endpoint: gives(ok, listRows)},
		{Method: get, Path: "/resources/{rid}/export", Summary: "Export a dataset or a restricted view", Query: []string{"format", "version"}, Gated: true, endpoint: exports(dataset.ExportFormats, exportDataset)},
		{Method: post, Path: "/projects/{rid}/restrictedViews", Summary: "Create a restricted view", endpoint: takes(created, createRestrictedView)},
		{Method: get, Path: "/resources/{rid}/policy", Summary: "Get a restricted view's policy", endpoint: gives(ok, getViewPolicy)},
		{Method: put, Path: "/resources/{rid}/policy", Summary: "Replace a restricted view's policy with a new version", endpoint: takes(ok, setViewPolicy)},
		{Method: post, Path: "/resources/{rid}/policy/test", Summary: "Try a restricted view's policy as another user", endpoint: takes(ok, testViewPolicy)},
	}
}
