package api

import (
	"ambit/internal/directory"
	"ambit/models"
)

// adminRoutes are the Control Panel's.
func adminRoutes() []Route {
	const (
		users     = "/admin/users"
		user      = users + "/{entry}"
		providers = "/admin/signOnProviders"
	)
	searched, forcing := paged("query"), []string{"force"}
	return append([]Route{
		{Method: get, Path: users + "/getCurrent", Summary: "Get the caller", endpoint: gives(ok, getCurrentUser)},
		{Method: get, Path: users, Summary: "List every user", Query: searched, endpoint: gives(ok, listEntries(directory.Users))},
		{Method: post, Path: users, Summary: "Create a user, who has no password yet", endpoint: takes(created, createUser)},
		{Method: get, Path: user, Summary: "Get a user", endpoint: gives(ok, getUser)},
		{Method: put, Path: user + "/attributes", Summary: "Replace a user's attributes", endpoint: takes(ok, setAttributes)},
		{Method: put, Path: user + "/email", Summary: "Change a user's email address", endpoint: takes(ok, setEmail)},
		{Method: put, Path: user + "/organization", Summary: "Change a user's primary organization", Query: forcing, endpoint: takes(ok, transferUser)},
		{Method: post, Path: user + "/disable", Summary: "Disable a user, and revoke their sessions and tokens", Query: forcing, endpoint: gives(ok, setUserDisabled(true))},
		{Method: post, Path: user + "/enable", Summary: "Enable a user", endpoint: gives(ok, setUserDisabled(false))},
		{Method: post, Path: user + "/passwordLink", Summary: "Issue a password link, in place of any earlier one", endpoint: gives(created, issuePasswordLink)},

		{Method: get, Path: "/admin/organizations", Summary: "List the organizations that the caller discovers", Query: paged("query", "all"), endpoint: gives(ok, listOrganizations)},
		{Method: post, Path: "/admin/organizations", Summary: "Create an organization", endpoint: takes(created, createOrganization)},
		{Method: get, Path: "/admin/groups", Summary: "List the groups that the caller manages or administers", Query: searched, endpoint: gives(ok, listEntries(directory.Groups))},
		{Method: post, Path: "/admin/groups", Summary: "Create a group, with the caller as its manager", endpoint: takes(created, createEntry(directory.Groups))},
		{Method: get, Path: "/admin/markings", Summary: "List the markings that the caller manages or administers", Query: searched, endpoint: gives(ok, listEntries(directory.Markings))},
		{Method: post, Path: "/admin/markings", Summary: "Create a marking, with the caller as its manager", endpoint: takes(created, createEntry(directory.Markings))},
		{Method: get, Path: "/admin/spaces", Summary: "List every space", Query: searched, endpoint: gives(ok, listEntries(directory.Spaces))},

		{Method: get, Path: "/admin/roles", Summary: "List the roles", endpoint: gives(ok, listRoles)},
		{Method: post, Path: "/admin/roles", Summary: "Create a role", endpoint: takes(created, createRole)},
		{Method: put, Path: "/admin/roles/{role}", Summary: "Replace what a role allows", endpoint: takes(ok, setRoleOperations)},

		{Method: get, Path: "/admin/sessions", Summary: "List everyone's sessions, newest first", Query: searched, endpoint: gives(ok, listCredentials(models.Session))},
		{Method: remove, Path: "/admin/sessions/{id}", Summary: "End anyone's session", endpoint: does(revokeCredential)},
		{Method: get, Path: "/admin/tokens", Summary: "List everyone's tokens, newest first", Query: searched, endpoint: gives(ok, listCredentials(models.Token))},
		{Method: remove, Path: "/admin/tokens/{id}", Summary: "Revoke anyone's token", endpoint: does(revokeCredential)},

		{Method: get, Path: providers, Summary: "List the providers of single sign-on", endpoint: gives(ok, listProviders)},
		{Method: post, Path: providers, Summary: "Add a provider", endpoint: takes(created, createProvider)},
		{Method: get, Path: providers + "/{id}", Summary: "Get a provider", endpoint: gives(ok, getProvider)},
		{Method: put, Path: providers + "/{id}", Summary: "Replace a provider's settings and mappings", endpoint: takes(ok, updateProvider)},
	}, rosterRoutes()...)
}

// rosterRoutes lists, adds to and removes from each roster.
func rosterRoutes() (routes []Route) {
	for _, roster := range []struct {
		category    directory.Category
		tie         directory.Tie
		those       string
		gated, owns bool
		adding      []string
	}{
		{directory.Groups, directory.Members, "a group's members", true, true, []string{"expiresAt"}},
		{directory.Groups, directory.Managers, "a group's managers", false, false, nil},
		{directory.Markings, directory.Holders, "a marking's holders", true, true, nil},
		{directory.Markings, directory.Managers, "a marking's managers", false, false, nil},
		{directory.Organizations, directory.Discovers, "the organizations that one discovers", false, false, nil},
		{directory.Organizations, directory.Guests, "an organization's guests", false, true, nil},
		{directory.Organizations, directory.Officers, "an organization's Data governance officers", false, false, nil},
		{directory.Spaces, directory.Administrators, "a space's administrators", false, false, nil},
		{directory.Installation, directory.Administrators, "the Platform administrators", false, false, nil},
	} {
		path := "/admin/" + string(roster.category) + "/{entry}/" + string(roster.tie)
		if roster.category == directory.Installation {
			path = "/admin/" + string(roster.tie)
		}
		var removing []string
		if roster.owns {
			removing = []string{"force"}
		}
		set := does(setRostered(roster.category, roster.tie))
		routes = append(routes,
			Route{Method: get, Path: path, Summary: "List " + roster.those, Query: paged("query"), endpoint: gives(ok, listRoster(roster.category, roster.tie))},
			Route{Method: put, Path: path + "/{member}", Summary: "Add to " + roster.those, Query: roster.adding, Gated: roster.gated, endpoint: set},
			Route{Method: remove, Path: path + "/{member}", Summary: "Remove from " + roster.those, Query: removing, Gated: roster.gated, endpoint: set},
		)
	}
	return routes
}
