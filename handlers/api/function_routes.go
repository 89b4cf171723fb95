package api

import "ambit/internal/repository"

func functionRoutes() []Route {
	const (
		source     = repository.MaxBytes
		imports    = "/projects/{rid}/imports"
		repository = "/repositories/{rid}"
		ontology   = "/ontologies/{ontology}"
	)
	atCommit, versioned := []string{"commit"}, []string{"version"}
	return withFoundryErrors([]Route{
		{Method: get, Path: imports, Summary: "List a project's imports", Query: paged(), endpoint: gives(ok, listImports)},
		{Method: put, Path: imports + "/{imported}", Summary: "Import a resource into a project", Gated: true, endpoint: does(setImport)},
		{Method: remove, Path: imports + "/{imported}", Summary: "Remove an import, and those that depend on it", Gated: true, endpoint: does(setImport)},
		{Method: post, Path: imports + "/preview", Summary: "Say what a change of imports would add, remove and break", endpoint: takes(ok, previewImports)},
		{Method: post, Path: imports + "/change", Summary: "Add and remove several imports at once", Gated: true, endpoint: takes(ok, changeImports)},

		{Method: post, Path: "/projects/{rid}/repositories", Summary: "Create a repository", endpoint: takes(created, createRepository)},
		{Method: get, Path: repository + "/files", Summary: "Get a repository's files", Query: atCommit, endpoint: gives(ok, getFiles)},
		{Method: get, Path: repository + "/commits", Summary: "List a repository's commits, newest first", Query: paged(), endpoint: gives(ok, listCommits)},
		{Method: post, Path: repository + "/commits", Summary: "Save changes, and check them", endpoint: takes(created, createCommit).withRoomFor(source)},
		{Method: get, Path: repository + "/commits/{commit}", Summary: "Get what a commit changed", endpoint: gives(ok, getCommit)},
		{Method: post, Path: repository + "/commits/{commit}/restore", Summary: "Make a new commit with an earlier one's files", endpoint: takes(created, restoreCommit)},
		{Method: get, Path: repository + "/checks", Summary: "Check a commit against the project's present imports", Query: atCommit, endpoint: gives(ok, getChecks)},
		{Method: get, Path: repository + "/bindings", Summary: "Get the declarations of all that the code can import", endpoint: gives(ok, getBindings)},
		{Method: post, Path: repository + "/preview", Summary: "Run a function that is not published", endpoint: takes(ok, previewFunction).withRoomFor(source)},
		{Method: get, Path: repository + "/releases", Summary: "List a repository's published versions, newest first", Query: paged(), endpoint: gives(ok, listReleases)},
		{Method: post, Path: repository + "/releases", Summary: "Publish a commit", Gated: true, endpoint: takes(created, publish)},

		{Method: get, Path: ontology + "/queryTypes", Summary: "List the functions that the caller may execute", Query: paged(), endpoint: gives(ok, listQueryTypes)},
		{Method: get, Path: ontology + "/queryTypes/{function}", Summary: "Get a function's signature", Query: versioned, endpoint: gives(ok, getQueryType)},
		{Method: post, Path: ontology + "/queries/{function}/execute", Summary: "Execute a published function", Query: versioned, endpoint: takes(ok, executeQuery).bodyOptional()},

		{Method: post, Path: "/projects/{rid}/applications", Summary: "Create an application", endpoint: takes(created, createApplication)},
		{Method: get, Path: "/applications/{rid}", Summary: "Get an application's widgets", endpoint: gives(ok, getApplication)},
		{Method: put, Path: "/applications/{rid}", Summary: "Replace an application's widgets", endpoint: takes(ok, saveApplication)},
	})
}
