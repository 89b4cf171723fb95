package account

import (
	"context"
	"time"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/org/directory"
	"ambit/internal/org/project"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// LinkLifetime is how long a set-up or password link works.
const LinkLifetime = 24 * time.Hour

// IsSetUp reports whether the installation has a user.
func (s *Service) IsSetUp(ctx context.Context) (bool, error) {
	return database.Exists(s.db.WithContext(ctx), gorm.Expr("SELECT FROM users"))
}

// IssueSetupLink gives the secret of a link to the set-up page, or "" if the installation is set up.
func (s *Service) IssueSetupLink(ctx context.Context) (string, error) {
	if done, err := s.IsSetUp(ctx); done || err != nil {
		return "", err
	}
	link, err := access.Issue(s.db.WithContext(ctx), models.SetupLink, nil, "", LinkLifetime)
	return link.Secret, err
}

// CheckSetupLink refuses a secret that SetUp would refuse.
func (s *Service) CheckSetupLink(ctx context.Context, secret string) error {
	done, err := s.IsSetUp(ctx)
	if err != nil {
		return err
	}
	if done {
		return fault.New(fault.NotFound, fault.LinkNotFound, "Ambit is already set up. Sign in instead.")
	}
	_, err = findLink(s.db.WithContext(ctx), models.SetupLink, secret, "Start “ambit serve” again, and it prints a new one.")
	return err
}

func findLink(db *gorm.DB, kind models.CredentialKind, secret, remedy string) (models.Credential, error) {
	var links []models.Credential
	if err := access.Credentials(db, kind).Where("?", access.HasSecret(secret)).Find(&links).Error; err != nil {
		return models.Credential{}, err
	}
	if len(links) == 0 {
		return models.Credential{}, noSuchLink(remedy)
	}
	return links[0], nil
}

func noSuchLink(remedy string) error {
	return fault.New(fault.NotFound, fault.LinkNotFound, "This link is wrong, has expired or was already used. %s", remedy)
}

// FirstSetup is what a new installation starts with.
type FirstSetup struct{ Organization, Space, Username, Email, Password string }

// SetUp makes the first organization, space and administrator, and gives the administrator a session.
func (s *Service) SetUp(ctx context.Context, secret string, setup FirstSetup, visit Visit) (session access.Issued, err error) {
	if err := s.CheckSetupLink(ctx, secret); err != nil {
		return session, err
	}
	if _, err := text.Name("space", "space's name", setup.Space); err != nil {
		return session, err
	}
	hash, err := access.HashPassword(ctx, setup.Password)
	if err != nil {
		return session, err
	}
	err = s.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if err := database.Lock(tx, database.DirectoryLock); err != nil {
			return err
		}
		if err := New(tx).CheckSetupLink(ctx, secret); err != nil {
			return err
		}
		if _, err := access.Revoke(tx, gorm.Expr("c.kind = ?", models.SetupLink)); err != nil {
			return err
		}
		admin, err := createFirstAdministrator(tx, setup, hash, visit.Origin)
		if err != nil {
			return err
		}
		session, err = Admit(tx, admin, visit)
		return err
	})
	return session, err
}

func createFirstAdministrator(tx *gorm.DB, setup FirstSetup, passwordHash string, origin access.Origin) (*access.Actor, error) {
	user, err := directory.CreateFirstUser(tx, setup.Organization,
		directory.NewUser{Name: setup.Username, Email: setup.Email})
	if err != nil {
		return nil, err
	}
	if err := directory.SetPasswordHash(tx, user.ID, passwordHash); err != nil {
		return nil, err
	}
	admin, err := access.Load(tx, user.ID, origin)
	if err != nil {
		return nil, err
	}
	if err := audit.Log(tx, admin, audit.SetUp); err != nil {
		return nil, err
	}
	_, err = project.CreateSpace(tx, admin, project.NewSpace{
		Name: setup.Space, Organizations: []resource.RID{resource.OrganizationClass.RID(user.OrganizationID)},
	})
	return admin, err
}
