package directory

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Forced returns a Service that, if force is set, removes access even from a project's last Owner. Without that, anyone could
// keep their access by being the only Owner of something.
func (s *Service) Forced(force bool) *Service { return &Service{s.db, force} }

// changeKeepingOwners runs change, which takes access from a user or group. If that leaves a project with no Owner, it returns
// a refusal, or audits that if the Service is forced.
func (s *Service) changeKeepingOwners(tx *gorm.DB, actor *access.Actor, principalID uuid.UUID, change func() error) error {
	reaching := gorm.Expr("(principal_id = ? OR principal_id IN (?))", models.EveryoneID,
		access.Above(tx, access.Below(tx, access.SelectIDs(principalID))))
	orphaned, err := orphanedBy(tx, actor, reaching, change)
	switch {
	case err != nil || len(orphaned) == 0:
		return err
	case s.forced:
		return logForced(tx, actor, principalID, orphaned)
	}
	return lastOwner(orphaned,
		"Have someone else made an Owner first. If it cannot wait, force it. A Space Administrator can then appoint one, "+
			"after granting themselves Discoverer on the space to find the project.")
}

// orphanedBy runs change, and returns the projects that it left with no Owner. weakened is a condition on the grants that it
// may affect. A project has a name only if the actor discovered it before the change.
func orphanedBy(
	tx *gorm.DB, actor *access.Actor, weakened database.SQL, change func() error,
) (orphaned []models.Named, err error) {
	// Otherwise a project's other Owner could lose their role meanwhile.
	if err := database.Lock(tx, database.TreeLock); err != nil {
		return nil, err
	}
	projects, err := access.Select(tx,
		gorm.Expr(`SELECT DISTINCT n.id FROM grants JOIN role_operations USING (role_id) JOIN resources n ON n.id = resource_id
		WHERE operation = ? AND n.kind = ? AND n.trashed_at IS NULL AND ?`, access.Grant, models.Project, weakened))
	if err != nil {
		return nil, err
	}
	before, err := owned(tx, projects)
	if err != nil {
		return nil, err
	}
	names, err := access.NamesOf(tx, actor, before)
	if err != nil {
		return nil, err
	}
	if err := change(); err != nil {
		return nil, err
	}
	after, err := owned(tx, before)
	for _, id := range before.Without(after...) {
		orphaned = append(orphaned, names.Of(id))
	}
	return orphaned, err
}

func owned(db *gorm.DB, projects models.IDs) (found models.IDs, err error) {
	for _, id := range projects {
		has, err := access.AnyoneMay(db, id, access.Grant)
		if err != nil {
			return nil, err
		}
		if has {
			found = append(found, id)
		}
	}
	return found, nil
}

func logForced(tx *gorm.DB, actor *access.Actor, principalID uuid.UUID, orphaned []models.Named) error {
	var principal models.Principal
	if err := tx.Take(&principal, "id = ?", principalID).Error; err != nil {
		return err
	}
	event := audit.Event{
		Action: audit.LastOwnerForcedOut, Items: []models.Item{audit.PrincipalItem(principal)},
		Concerns: models.IDs{principal.OrganizationID},
	}
	for _, one := range orphaned {
		project, err := resource.Locate(tx, one.ID)
		if err != nil {
			return err
		}
		event.Items, event.Concerns = append(event.Items, project.Item()), event.Concerns.With(project.OrganizationIDs...)
	}
	return audit.Append(tx, actor, event)
}

func lastOwner(orphaned []models.Named, remedy string) error {
	const most = 3
	var words []string
	for _, project := range orphaned {
		if project.Name != "" && len(words) < most {
			words = append(words, "“"+project.Name+"”")
		}
	}
	if len(words) == 0 {
		words = []string{"at least one project"}
	} else if len(words) < len(orphaned) {
		words = append(words, "more")
	}
	return fault.New(fault.Conflict, access.LastOwner, "That would leave %s with no Owner. %s", text.List(words, "and"), remedy)
}
