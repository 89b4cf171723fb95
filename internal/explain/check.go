// Package explain says whether a user has access to a resource, and why. Each verdict comes from calling the code that
// enforces access, as that user. The listed requirements only explain the verdict.
//
// It checks that the asker may ask, and names only what they may discover.
// It writes nothing but an audit entry when the asker tests a policy as someone else.
package explain

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// NoSuchUser names the refusal of a user who does not exist, or whom the asker cannot discover.
const NoSuchUser = "PrincipalNotFound"

// Service checks access.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// Check reports on a user, or if username is empty, on the asker. Whoever discovers
// a resource may check themselves, and whoever may list its grants may check others.
func (s *Service) Check(ctx context.Context, asker *access.Actor, rid resource.RID, username string) (report Report, err error) {
	db := s.db.WithContext(ctx)
	var q *inquiry
	// Read from one snapshot, so that a verdict and its reasons always agree.
	err = db.Transaction(func(tx *gorm.DB) error {
		asker, err := asker.Reload(tx)
		if err != nil {
			return err
		}
		found, err := access.Find(tx, asker, rid)
		if err != nil {
			return err
		}
		user, err := findUser(tx, asker, found, username)
		if err != nil {
			return err
		}
		if q, err = newInquiry(tx, asker, user); err != nil {
			return err
		}
		report, err = q.report(found)
		return err
	}, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return Report{}, err
	}
	if len(q.tested) > 0 {
		items := append(q.tested, audit.PrincipalItem(q.principal))
		if err := audit.Log(db, asker, audit.PolicyTested, items...); err != nil {
			return Report{}, err
		}
	}
	return report, nil
}

// findUser checks the asker's permission before it looks up the name, so that a refusal does not reveal who exists.
func findUser(db *gorm.DB, asker *access.Actor, of access.Resource, username string) (user models.Principal, err error) {
	if username = strings.TrimSpace(username); username == "" || text.Fold(username) == text.Fold(asker.Username) {
		return user, db.Take(&user, "id = ?", asker.UserID).Error
	}
	switch {
	case listsGrants(asker, of):
		return access.ByName[models.Principal](access.Principals(db, asker).Where("p.kind <> ?", models.PrincipalGroup),
			NoSuchUser, "user", username)
	case of.Kind == models.Space:
		return user, access.MissingOffice(db, asker, models.SpaceAdministrator, of.ID,
			"check someone else's access to the space “"+of.Name+"”")
	}
	return user, fault.New(fault.Denied, fault.PermissionDenied,
		"You can check only your own access to “%s”. To check someone else's you must be able to open it. Ask an Owner.", of.Name)
}

// listsGrants reports whether the actor may see a resource's sharing.
func listsGrants(actor *access.Actor, of access.Resource) bool {
	return maySetGrants(actor, of) || (of.Kind != models.Space && of.Can(access.Read))
}

// maySetGrants reports whether the actor may change a resource's sharing.
func maySetGrants(actor *access.Actor, of access.Resource) bool {
	if of.Kind == models.Space {
		return actor.AdministratorOf.Has(of.ID)
	}
	return of.Can(access.Grant)
}

func (q *inquiry) report(of access.Resource) (r Report, err error) {
	r = Report{
		User: models.Named{ID: q.principal.ID, Name: q.principal.Name}, Self: q.self(), ChecksOthers: listsGrants(q.asker, of),
	}
	if r.CanOpen, err = q.opens(of.Located); err != nil {
		return r, err
	}
	if r.Opening, err = q.opening(of); err != nil {
		return r, err
	}
	r.CanSeeData, r.CanUse = r.CanOpen, r.CanOpen
	if !HasData(of.Kind) && !hasDependencies(of.Kind) {
		return r, nil
	}
	if HasData(of.Kind) {
		if r.CanSeeData, r.Data, err = q.data(of.Located); err != nil {
			return r, err
		}
		r.CanUse = r.CanSeeData
	}
	if hasDependencies(of.Kind) {
		if err := q.addDependencies(&r, of.Located); err != nil {
			return r, err
		}
	}
	// Only an asker who can open the resource may see its data requirements and dependencies.
	if r.Withheld = !canOpen(&of); r.Withheld {
		r.Data, r.Using, r.Dependencies = nil, nil, nil
	}
	return r, nil
}

// HasData reports whether resources of the kind have data of their own.
func HasData(kind models.Kind) bool {
	return slices.Contains([]models.Kind{models.Dataset, models.RestrictedView, models.ObjectType, models.LinkType}, kind)
}

func hasDependencies(kind models.Kind) bool {
	return slices.Contains([]models.Kind{models.Application, models.Automation, models.ActionType, models.LinkType}, kind)
}
