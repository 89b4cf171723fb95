package api

import (
	"ambit/internal/dataset"
	"ambit/models"
)

func ontologyRoutes() []Route {
	const (
		ontology   = "/ontologies/{ontology}"
		branch     = ontology + "/branches/{branch}"
		objectType = ontology + "/objectTypes/{objectType}"
		linkType   = ontology + "/linkTypes/{linkType}"
		actionType = ontology + "/actionTypes/{actionType}"
		objects    = ontology + "/objects/{objectType}"
	)
	var (
		branched = []string{"branch"}
		deleting = []string{"branch", "revision"}
		reading  = []string{"branch", "select", "excludeRid"}
		listing  = paged("branch", "select", "excludeRid", "orderBy", "snapshot")
	)
	return withFoundryErrors([]Route{
		{Method: get, Path: "/ontologies", Summary: "List ontologies", Query: paged(), endpoint: gives(ok, listOntologies)},
		{Method: post, Path: "/projects/{rid}/ontologies", Summary: "Create an ontology", endpoint: takes(created, createOntology)},
		{Method: get, Path: ontology, Summary: "Get an ontology", endpoint: gives(ok, getOntology)},
		{Method: get, Path: ontology + "/versions", Summary: "List the changes to an ontology's definitions, newest first", Query: paged("entity"), endpoint: gives(ok, listOntologyVersions)},

		{Method: get, Path: ontology + "/branches", Summary: "List an ontology's branches", Query: paged(), endpoint: gives(ok, listBranches)},
		{Method: post, Path: ontology + "/branches", Summary: "Create a branch", endpoint: takes(created, createBranch)},
		{Method: get, Path: branch + "/differences", Summary: "Get how a branch differs from main", endpoint: gives(ok, getDifferences)},
		{Method: remove, Path: branch + "/differences/{rid}", Summary: "Discard a branch's change to one entity", endpoint: does(discardChange)},
		{Method: post, Path: branch + "/merge", Summary: "Merge a branch into main", Query: []string{"revision"}, Gated: true, endpoint: gives(ok, mergeBranch)},

		{Method: get, Path: ontology + "/objectTypes", Summary: "List object types", Query: paged("branch"), endpoint: gives(ok, listEntities(models.ObjectType, objectTypeOf))},
		{Method: post, Path: ontology + "/objectTypes", Summary: "Create an object type", Query: branched, endpoint: takes(created, saveEntity(models.ObjectType, objectDefinitionOf))},
		{Method: get, Path: objectType, Summary: "Get an object type", Query: branched, endpoint: gives(ok, getEntity(models.ObjectType, objectTypeOf))},
		{Method: remove, Path: objectType, Summary: "Delete an object type", Query: deleting, endpoint: does(deleteEntity(models.ObjectType))},
		{Method: get, Path: objectType + "/definition", Summary: "Get an object type's definition", Query: branched, endpoint: gives(ok, getEntity(models.ObjectType, objectDefinitionOf))},
		{Method: put, Path: objectType + "/definition", Summary: "Replace an object type's definition", Query: branched, Gated: true, endpoint: takes(ok, saveEntity(models.ObjectType, objectDefinitionOf))},
		{Method: get, Path: objectType + "/outgoingLinkTypes", Summary: "List the links that lead from an object type", Query: paged("branch"), endpoint: gives(ok, listLinkSides)},
		{Method: get, Path: objectType + "/outgoingLinkTypes/{link}", Summary: "Get a link that leads from an object type", Query: branched, endpoint: gives(ok, getLinkSide)},
		{Method: post, Path: objectType + "/editsHistory", Summary: "List the edits of a type's objects", Query: branched, endpoint: takes(ok, listEdits)},

		{Method: get, Path: ontology + "/linkTypes", Summary: "List the definitions of link types", Query: paged("branch"), endpoint: gives(ok, listEntities(models.LinkType, linkDefinitionOf))},
		{Method: post, Path: ontology + "/linkTypes", Summary: "Create a link type", Query: branched, endpoint: takes(created, saveEntity(models.LinkType, linkDefinitionOf))},
		{Method: remove, Path: linkType, Summary: "Delete a link type", Query: deleting, endpoint: does(deleteEntity(models.LinkType))},
		{Method: get, Path: linkType + "/definition", Summary: "Get a link type's definition", Query: branched, endpoint: gives(ok, getEntity(models.LinkType, linkDefinitionOf))},
		{Method: put, Path: linkType + "/definition", Summary: "Replace a link type's definition", Query: branched, endpoint: takes(ok, saveEntity(models.LinkType, linkDefinitionOf))},

		{Method: get, Path: ontology + "/actionTypes", Summary: "List action types", Query: paged("branch"), endpoint: gives(ok, listEntities(models.ActionType, actionTypeOf))},
		{Method: post, Path: ontology + "/actionTypes", Summary: "Create an action type", Query: branched, endpoint: takes(created, saveEntity(models.ActionType, actionDefinitionOf))},
		{Method: get, Path: actionType, Summary: "Get an action type", Query: branched, endpoint: gives(ok, getEntity(models.ActionType, actionTypeOf))},
		{Method: remove, Path: actionType, Summary: "Delete an action type", Query: deleting, endpoint: does(deleteEntity(models.ActionType))},
		{Method: get, Path: actionType + "/definition", Summary: "Get an action type's definition", Query: branched, endpoint: gives(ok, getEntity(models.ActionType, actionDefinitionOf))},
		{Method: put, Path: actionType + "/definition", Summary: "Replace an action type's definition", Query: branched, endpoint: takes(ok, saveEntity(models.ActionType, actionDefinitionOf))},
		{Method: get, Path: actionType + "/copyAllowances", Summary: "List the markings that an action type would shed", endpoint: gives(ok, getEntity(models.ActionType, allowancesOf))},
		{Method: put, Path: actionType + "/copyAllowances/{marking}", Summary: "Decide whether an action type may shed a marking", Gated: true, endpoint: takes(ok, setAllowance)},
		{Method: post, Path: ontology + "/actions/{actionType}/apply", Summary: "Apply or validate an action", Query: branched, Gated: true, Idempotent: true, endpoint: takes(ok, applyAction)},

		{Method: get, Path: objects, Summary: "List objects", Query: listing, endpoint: gives(ok, listObjects)},
		{Method: get, Path: objects + "/{primaryKey}", Summary: "Get an object", Query: reading, endpoint: gives(ok, getObject)},
		{Method: get, Path: objects + "/{primaryKey}/links/{link}", Summary: "List the objects that a link leads to", Query: listing, endpoint: gives(ok, listLinkedObjects)},
		{Method: get, Path: objects + "/{primaryKey}/links/{link}/{linkedKey}", Summary: "Get one object that a link leads to", Query: reading, endpoint: gives(ok, getLinkedObject)},
		{Method: post, Path: objects + "/search", Summary: "Search objects", Query: branched, endpoint: takes(ok, searchObjects)},
		{Method: post, Path: objects + "/count", Summary: "Count objects", Query: branched, endpoint: takes(ok, countObjects).bodyOptional()},
		{Method: post, Path: objects + "/aggregate", Summary: "Aggregate objects", Query: branched, endpoint: takes(ok, aggregateObjects)},
		{Method: post, Path: objects + "/export", Summary: "Export objects", Query: []string{"format"}, Gated: true, endpoint: exportsFor(dataset.ExportFormats, exportObjects).bodyOptional()},
	})
}
