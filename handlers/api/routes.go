package api

import (
	"net/http"
	"slices"

	"ambit/handlers/respond"
	"ambit/internal/audit"
	"ambit/internal/checkpoint/review"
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
	return slices.Concat(platformRoutes(), adminRoutes(), ontologyRoutes(), functionRoutes(), automationRoutes())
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

		{Method: get, Path: "/checkpoints/configs", Summary: "List the configurations that the caller manages", Query: paged(), endpoint: gives(ok, listConfigs)},
		{Method: post, Path: "/checkpoints/configs", Summary: "Create a configuration", endpoint: takes(created, createConfig)},
		{Method: get, Path: "/checkpoints/configs/{rid}", Summary: "Get a configuration", endpoint: gives(ok, getConfig)},
		{Method: put, Path: "/checkpoints/configs/{rid}", Summary: "Replace a configuration with a new version", endpoint: takes(ok, updateConfig)},
		{Method: remove, Path: "/checkpoints/configs/{rid}", Summary: "Delete a configuration", endpoint: does(deleteConfig)},
		{Method: get, Path: "/checkpoints/configs/{rid}/versions", Summary: "List a configuration's versions, newest first", Query: paged(), endpoint: gives(ok, listConfigVersions)},
		{Method: post, Path: "/checkpoints/configs/{rid}/test", Summary: "Say whether a configuration would apply to an interaction, and why", endpoint: takes(ok, testConfig)},

		{Method: get, Path: "/checkpoints/records/{rid}", Summary: "Get a record", endpoint: gives(ok, getRecord)},
		{Method: post, Path: "/checkpoints/records/getBatch", Summary: "Get up to 100 records, leaving out hidden ones", endpoint: takes(ok, getRecordBatch)},
		{Method: post, Path: "/checkpoints/records/search", Summary: "Search records", endpoint: takes(ok, searchRecords)},
		{
			Method: get, Path: "/checkpoints/records/export", Summary: "Export the records that match the Review tab's filter",
			Query: slices.Concat([]string{"format", "tz"}, review.FilterParameters), Gated: true, endpoint: exports(download.ListFormats, exportRecords),
		},
	}
}

type parameter struct {
	description string
	// kind is the JSON type, if it is not string.
	kind    string
	repeats bool
}

// parameters describes every parameter of a path or a query.
var parameters = map[string]parameter{
	"rid":       {description: "A RID."},
	"id":        {description: "An id."},
	"role":      {description: "A role's name."},
	"principal": {description: "A username or a group's name."},
	"marking":   {description: "A marking's name."},

	"entry":     {description: "Its name, id or RID."},
	"member":    {description: "The name or id of a user or group, or for discovery, of an organization."},
	"all":       {description: "If true, every organization, for a Platform administrator.", kind: "boolean"},
	"force":     {description: "If true, go on even if a project then has no Owner.", kind: "boolean"},
	"expiresAt": {description: "When the membership ends, as an RFC 3339 time. The default is never."},

	audit.ActorParameter:    {description: "The id or name of the user who acted."},
	audit.ActionParameter:   {description: "An entry's action, such as SIGN_IN."},
	audit.ResourceParameter: {description: "A resource's RID. A project stands for what it held at the time."},
	audit.AboutParameter:    {description: "The id or name of the user or group that it was done to."},
	audit.RouteParameter:    {description: "browser, token, operator or automation."},

	"pageSize":  {description: "The most rows in the page: 50 by default, and never more than 1,000.", kind: "integer"},
	"pageToken": {description: "The nextPageToken of the page before."},
	"query":     {description: "Part of a name, in any letter case."},
	"path":      {description: "A path such as /Clinical/Sandbox."},
	"trashed":   {description: "If true, what the caller can restore from the trash.", kind: "boolean"},
	"version":   {description: "A dataset's version, by default the newest, or a function's, by default the highest stable one."},
	"format":    {description: "The file's format. The default is csv."},

	"ontology":   {description: "An ontology's API name or RID."},
	"branch":     {description: "A branch's name or RID. The default is main."},
	"objectType": {description: "An object type's API name or RID."},
	"linkType":   {description: "A link type's API name or RID."},
	"actionType": {description: "An action type's API name or RID."},
	"entity":     {description: "The RID of an object type, link type or action type."},
	"link":       {description: "The name by which the object type leads to another."},
	"primaryKey": {description: "An object's primary key."},
	"linkedKey":  {description: "The linked object's primary key."},
	"revision":   {description: "If given, it must be the present revision.", kind: "integer"},
	"select":     {description: "A property to give. The default is all.", repeats: true},
	"orderBy":    {description: "Such as p.risk:desc,p.id. The default is the primary key."},
	"excludeRid": {description: "If true, objects have no __rid.", kind: "boolean"},
	"snapshot":   {description: "Only false: each page is of its own moment.", kind: "boolean"},

	"imported": {description: "The RID of a dataset, restricted view, ontology, branch, entity, security policy or repository."},
	"commit":   {description: "A commit's number. The default is the newest.", kind: "integer"},
	"function": {description: "A function's name."},

	"project":     {description: "A project's RID."},
	"waiting":     {description: "If true, only automations that are held until the caller does something.", kind: "boolean"},
	"run":         {description: "A run's RID."},
	"status":      {description: "SUCCEEDED, FAILED, RETRYING, RUNNING or LOOP_STOPPED. It keeps only runs whose effects the caller sees."},
	"serviceUser": {description: "A service user's name or id."},
	"username":    {description: "A username."},

	"name":        {description: "The file's name, which a new dataset takes as its own."},
	"separator":   {description: "One character, or tab. Detected by default."},
	"encoding":    {description: "Such as utf-8, utf-16le or windows-1252. Detected by default."},
	"headerRow":   {description: "The header's line, from 1, or 0 for none. Detected by default.", kind: "integer"},
	"sheet":       {description: "The name of an xlsx file's sheet."},
	"decimalMark": {description: "A full stop or a comma. Detected by default."},
	"dateOrder":   {description: "dmy or mdy. Detected by default."},
	"columnType":  {description: "A column's number, from 1, and the type that it must have, such as 3:string.", repeats: true},

	"tz":                         {description: "The time zone of from and to, such as Europe/Paris. The default is UTC."},
	review.OrganizationParameter: {description: "The RID of the organization that the user was in.", repeats: true},
	review.SpaceParameter:        {description: "The RID of a space that held an item when the record was made.", repeats: true},
	review.TypeParameter:         {description: "A checkpoint type.", repeats: true},
	review.UserParameter:         {description: "A user's id or name.", repeats: true},
	review.ResourceParameter:     {description: "A checkpointed resource's RID. A project stands for its contents.", repeats: true},
	review.ConfigParameter:       {description: "A configuration's RID.", repeats: true},
	review.InteractionParameter:  {description: "An interaction's RID.", repeats: true},
	review.FromParameter:         {description: "The first date, or an RFC 3339 time."},
	review.ToParameter:           {description: "The last date, which is included whole, or an RFC 3339 time."},
	review.TextParameter:         {description: "Part of the justification, in any letter case."},
}
