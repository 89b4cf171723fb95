package api

import (
	"slices"

	"ambit/internal/checkpoint/review"
	"ambit/internal/download"
)

func checkpointRoutes() []Route {
	const application = "/externalApplications/{rid}"
	filtering := slices.Concat([]string{"tz"}, review.FilterParameters)
	return []Route{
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
			Query: append([]string{"format"}, filtering...), Gated: true, endpoint: exports(download.ListFormats, exportRecords),
		},

		{Method: post, Path: "/checkpoints/decisions", Summary: "Accept or flag up to 1,000 records, all or none", endpoint: takes(created, decide)},
		{Method: get, Path: "/checkpoints/records/{rid}/decisions", Summary: "List the decisions on a record, newest first", endpoint: gives(ok, listDecisions)},
		{Method: post, Path: "/checkpoints/samples", Summary: "Draw a random sample of the records that match the filter", Query: filtering, endpoint: takes(created, drawSample)},
		{Method: get, Path: "/checkpoints/filters", Summary: "List the caller's saved filters", endpoint: gives(ok, listSavedFilters)},
		{Method: put, Path: "/checkpoints/filters/{filter}", Summary: "Save a filter by name", Query: filtering, endpoint: gives(ok, saveFilter)},
		{Method: remove, Path: "/checkpoints/filters/{filter}", Summary: "Delete a saved filter", endpoint: does(deleteFilter)},
		{Method: get, Path: "/checkpoints/ledger/head", Summary: "Get the ledger's signed head, as “ambit verify --head” reads it", endpoint: writes(getLedgerHead)},
		{Method: get, Path: "/checkpoints/records/{rid}/proof", Summary: "Get the proof that a record is in the ledger", endpoint: gives(ok, getProof)},

		{Method: post, Path: "/projects/{rid}/externalApplications", Summary: "Register an external application", endpoint: takes(created, createExternal)},
		{Method: get, Path: application, Summary: "Get an external application", endpoint: gives(ok, getExternal)},
		{Method: put, Path: application, Summary: "Replace an external application's settings", endpoint: takes(ok, saveExternal)},
		{Method: post, Path: application + "/interactions", Summary: "Report an interaction for a user, as the application's service user", Gated: true, Idempotent: true, endpoint: takes(created, reportInteraction)},
		{Method: post, Path: application + "/redeem", Summary: "Redeem the result of a hosted prompt, once", endpoint: takes(ok, redeemResult)},
	}
}
