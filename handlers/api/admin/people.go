package admin

import (
	"cmp"
	"strings"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/explain"
	"ambit/internal/org/directory"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	"ambit/models"
)

func peopleRoutes() []rest.Route {
	const user, provisioner = "/admin/users/{entry}", "/admin/serviceUsers/{serviceUser}/provisioner"
	routes := []rest.Route{
		{
			Method: "POST", Path: "/admin/users/import", Summary: "Make or update the users in a file, all or none", Gated: true,
			Query: []string{"organizationRid", "preview", "emailLinks", "encoding"}, Endpoint: rest.Uploads(importPeople),
		},
		{Method: "PUT", Path: user + "/names", Summary: "Change a username or a display name", Endpoint: rest.Takes(200, setNames)},
		{Method: "POST", Path: user + "/passwordLink/email", Summary: "Email a password link", Endpoint: rest.Does(emailLink)},
		{
			Method: "GET", Path: user + "/holdings", Summary: "List all that a user has, and why", Endpoint: rest.Gives(200, listHoldings),
		},
		{
			Method: "POST", Path: user + "/offboard", Summary: "Disable a user, and ask successors to take over",
			Endpoint: rest.Accepts(offboard),
		},
		{
			Method: "GET", Path: "/handovers", Summary: "List what the caller is asked to take over",
			Endpoint: rest.Gives(200, listOffers),
		},
		{Method: "PUT", Path: "/handovers/{rid}", Summary: "Accept a project", Gated: true, Endpoint: rest.Does(answerOffer)},
		{Method: "DELETE", Path: "/handovers/{rid}", Summary: "Decline a handover", Endpoint: rest.Does(answerOffer)},
		{
			Method: "PUT", Path: provisioner, Summary: "Make a service user its organization's provisioner",
			Endpoint: rest.Accepts(func(r *rest.Request, body Provisioning) error { return setProvisioner(r, &body) }),
		},
		{
			Method: "DELETE", Path: provisioner, Summary: "Stop a service user provisioning",
			Endpoint: rest.Does(func(r *rest.Request) error { return setProvisioner(r, nil) }),
		},
	}
	for _, c := range []directory.Category{directory.Groups, directory.Markings} {
		path, one := "/admin/"+string(c)+"/{entry}", strings.TrimSuffix(string(c), "s")
		routes = append(routes,
			rest.Route{Method: "POST", Path: path + "/rename", Summary: "Rename a " + one, Endpoint: rest.Accepts(renameEntry(c))},
			rest.Route{Method: "DELETE", Path: path, Summary: "Delete an unused " + one, Endpoint: rest.Does(deleteEntry(c))})
	}
	return routes
}

func requireMail(r *rest.Request) error {
	if r.Engine.Mail == nil {
		return fault.New(fault.Conflict, "NoMailServer", "This installation sends no email. Its operator must set --smtp-url.")
	}
	return nil
}

func importPeople(r *rest.Request) (none rest.List[directory.Imported], _ error) {
	if err := r.Directory.RequireAdministrator(r.Context(), r.Actor); err != nil {
		return none, err
	}
	preview, previewErr := r.Flag("preview")
	links, linksErr := r.Flag("emailLinks")
	organization, organizationErr := organizationOrOwn(r, r.Query.Get("organizationRid"))
	submission, err := r.Submission()
	if err := cmp.Or(previewErr, linksErr, organizationErr, err); err != nil {
		return none, err
	}
	if err := requireMail(r); links && err != nil {
		return none, err
	}
	rows, err := directory.ReadPeople(r.Context(), r.Body, tabular.Options{Encoding: r.Query.Get("encoding")})
	if err != nil {
		return none, err
	}
	return rest.Whole(r.Directory.ImportPeople(r.Context(), r.Actor,
		directory.Import{Rows: rows, OrganizationID: organization, Preview: preview, EmailLinks: links, Submission: submission}))
}

// UserNames changes those that it has.
type UserNames struct {
	Username    *string `json:"username,omitempty"`
	DisplayName *string `json:"displayName,omitempty"`
}

func setNames(r *rest.Request, body UserNames) (AdministeredUser, error) {
	return changeUser(r, func(people *directory.Service, id uuid.UUID) error {
		return people.EditUser(r.Context(), r.Actor, id, "", func(u *directory.UserFields) {
			u.Name, u.DisplayName = *cmp.Or(body.Username, &u.Name), *cmp.Or(body.DisplayName, &u.DisplayName)
		})
	})
}

func emailLink(r *rest.Request) error {
	user, err := findEntry(r, directory.Users)
	if err != nil {
		return err
	}
	if err := requireMail(r); err != nil {
		return err
	}
	return r.Accounts.EmailPasswordLink(r.Context(), r.Actor, user.ID.String())
}

func listHoldings(r *rest.Request) (none rest.List[explain.Holding], _ error) {
	user, err := findEntry(r, directory.Users)
	if err != nil {
		return none, err
	}
	return rest.Whole(r.Explain.Holdings(r.Context(), r.Actor, user.ID))
}

// Offboarding names a successor for any of the holdings that are a user's alone.
type Offboarding struct {
	Successors []Successor `json:"successors,omitempty"`
}

// Successor is asked to take over one resource.
type Successor struct {
	RID      string `json:"rid,omitempty" doc:"Without one, they are asked for all the rest that they can already open."`
	Username string `json:"username"`
}

func offboard(r *rest.Request, body Offboarding) error {
	user, err := findEntry(r, directory.Users)
	if err != nil {
		return err
	}
	successors := project.Successors{}
	for _, one := range body.Successors {
		rid, err := respond.OptionalRID("rid", one.RID)
		if err != nil {
			return err
		}
		successors[rid.ID] = one.Username
	}
	return r.Projects.Offboard(r.Context(), r.Actor, user.ID, successors)
}

func listOffers(r *rest.Request) (rest.List[project.Offer], error) {
	return rest.Whole(r.Projects.Offers(r.Context(), r.Actor))
}

func answerOffer(r *rest.Request) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	return r.Projects.AnswerOffer(r.Context(), r.Actor, rid, r.Adds(), submission)
}

// Provisioning is a provisioner's settings.
type Provisioning struct {
	ProviderID *uuid.UUID                `json:"providerId,omitempty" doc:"The provider through which the users that it makes sign in."`
	IDClaim    string                    `json:"idClaim,omitempty" doc:"The claim that equals their externalId. The default is sub."`
	Attributes []models.AttributeMapping `json:"attributes,omitempty" doc:"claim is one of SCIM's, such as department."`
}

func setProvisioner(r *rest.Request, body *Provisioning) error {
	user, err := findServiceUser(r)
	if err != nil {
		return err
	}
	var settings *models.Provisioner
	if body != nil {
		settings = &models.Provisioner{ProviderID: body.ProviderID, IDClaim: body.IDClaim, Attributes: body.Attributes}
	}
	return r.Directory.SetProvisioner(r.Context(), r.Actor, user.ID, settings)
}

// EntryName is a group's or a marking's new name.
type EntryName struct {
	Name string `json:"name"`
}

func renameEntry(c directory.Category) func(*rest.Request, EntryName) error {
	return func(r *rest.Request, body EntryName) error {
		entry, err := findEntry(r, c)
		if err != nil {
			return err
		}
		return r.Directory.RenameEntry(r.Context(), r.Actor, c, entry.ID, body.Name)
	}
}

func deleteEntry(c directory.Category) func(*rest.Request) error {
	return func(r *rest.Request) error {
		entry, err := findEntry(r, c)
		if err != nil {
			return err
		}
		return r.Directory.DeleteEntry(r.Context(), r.Actor, c, entry.ID)
	}
}
