package resources

import (
	"github.com/google/uuid"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/resources"
)

// chosenOrganizations returns an empty slice when none is ticked, since nil would ask for the default.
func chosenOrganizations(r *page.Request) ([]resource.RID, error) {
	rids, err := respond.RIDs("organizations", r.PostForm["organizations"])
	return append([]resource.RID{}, rids...), err
}

// ShowNewSpace shows the form that makes a space.
func ShowNewSpace(r *page.Request) error {
	if !r.Actor.PlatformAdmin {
		return fault.New(fault.Denied, fault.PermissionDenied, "Only a Platform administrator can create a space.")
	}
	me, err := r.Directory.Profile(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.NewSpace(me))
}

// CreateSpace makes a space.
func CreateSpace(r *page.Request) (err error) {
	wanted := project.NewSpace{Name: r.Field("name")}
	for i, chosen := range r.PostForm["organizations"] {
		// The Control Panel's picker, which offers them all, gives ids.
		if id, err := uuid.Parse(chosen); err == nil {
			r.PostForm["organizations"][i] = resource.OrganizationClass.RID(id).String()
		}
	}
	if wanted.Organizations, err = chosenOrganizations(r); err != nil {
		return err
	}
	if wanted.Administrator, err = r.Chosen("administrator", "its Space Administrator"); err != nil {
		return err
	}
	space, err := r.Projects.CreateSpace(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	return doneAt(r, space, "The space “"+space.Name+"” is made.")
}

// doneAt goes to a resource after a change, or to the list of projects if the user can no longer find it.
func doneAt(r *page.Request, changed resource.Located, notice string) error {
	return doneAtTab(r, changed.RID(), view.MainTab, notice)
}

func doneAtTab(r *page.Request, rid resource.RID, tab view.Tab, notice string) error {
	_, err := r.Projects.Get(r.Context(), r.Actor, rid)
	if fault.Is(err, fault.NotFound) {
		return r.Done(link.Projects, notice+" You have no access to it.")
	}
	if err != nil {
		return err
	}
	return r.Done(tab.Of(rid), notice)
}

// ChooseSpace asks where a new project goes, unless there is only one place.
func ChooseSpace(r *page.Request) error {
	spaces, err := list(r, project.Query{OpenForProjects: true})
	if err != nil {
		return err
	}
	if len(spaces.Rows) == 1 && r.Query.Get("pageToken") == "" {
		return r.Redirect(link.Resource(spaces.Rows[0].RID(), "new-project"))
	}
	return r.Render(view.ChooseSpace(spaces))
}

// ShowNewProject shows the form that makes a project.
func ShowNewProject(r *page.Request) error {
	space, err := Subject(r)
	if err != nil {
		return err
	}
	if err := space.CheckKind(models.Space); err != nil {
		return err
	}
	if !space.CreatesProjects {
		return fault.New(fault.Denied, fault.PermissionDenied,
			"Only a Space Administrator of “%s” can create a project there, or let you do so.", space.Name)
	}
	return r.Render(view.NewProject(space, r.Actor.OrganizationID))
}

// CreateProject makes a project.
func CreateProject(r *page.Request) (err error) {
	wanted := project.NewProject{Name: r.Field("name")}
	if wanted.Space, err = r.RID(); err != nil {
		return err
	}
	if wanted.Organizations, err = chosenOrganizations(r); err != nil {
		return err
	}
	created, err := r.Projects.CreateProject(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	return doneAt(r, created, "The project is made, and you are its Owner.")
}
