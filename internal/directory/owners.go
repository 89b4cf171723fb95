package directory

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/database"
	"ambit/internal/fault"
	"ambit/internal/text"
	"ambit/models"
)

// LastOwner names the refusal of a change that would leave a project with no Owner.
const LastOwner = "LastOwner"

// Forced, if force is set, gives a Service that takes access away even from a project's last Owner.
// Without it, anyone could keep their access by owning something alone.
func (s *Service) Forced(force bool) *Service { return &Service{s.db, force} }

// keepingOwners makes a change that takes something from a user or group, and refuses it if a project then has no Owner.
func (s *Service) keepingOwners(tx *gorm.DB, actor *access.Actor, losing uuid.UUID, change func() error) error {
	if s.forced {
		return change()
	}
	if err := database.LockShared(tx, database.TreeLock); err != nil {
		return err
	}
	projects, err := access.Select(tx, gorm.Expr(`SELECT DISTINCT n.id FROM grants JOIN role_operations USING (role_id) JOIN resources n ON n.id = resource_id
		WHERE operation = ? AND n.kind = ? AND n.trashed_at IS NULL AND (principal_id = ? OR principal_id IN (?))`,
		access.Grant, models.Project, models.EveryoneID, access.Above(tx, access.Below(tx, access.These(losing)))))
	if err != nil {
		return err
	}
	before, err := owned(tx, projects)
	if err != nil {
		return err
	}
	names, err := access.NamesOf(tx, actor, before)
	if err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	after, err := owned(tx, before)
	if err != nil || len(after) == len(before) {
		return err
	}
	return lastOwner(before.Without(after...), names)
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

func lastOwner(orphaned models.IDs, names access.Names) error {
	const most = 3
	var words []string
	for _, id := range orphaned {
		if names[id] != "" && len(words) < most {
			words = append(words, "“"+names[id]+"”")
		}
	}
	if len(words) == 0 {
		words = []string{"at least one project"}
	} else if len(words) < len(orphaned) {
		words = append(words, "more")
	}
	return fault.New(fault.Conflict, LastOwner,
		"That would leave %s with no Owner. Have someone else made an Owner first. If it cannot wait, force it, and a Space Administrator can then appoint one.", text.List(words, "and"))
}
