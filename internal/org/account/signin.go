package account

import (
	"context"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Authenticate gives the actor that a session or token stands for.
func (s *Service) Authenticate(
	ctx context.Context, kind models.CredentialKind, secret string, origin access.Origin,
) (*access.Actor, error) {
	return access.Authenticate(ctx, s.db, kind, secret, origin)
}

// holder is an account that a password is checked against. Its zero value stands for a name that nobody has.
type holder struct {
	UserID         uuid.UUID
	Username       string
	OrganizationID uuid.UUID
	PasswordHash   string
}

// findHolder finds an account by username or else by email. A disabled account has no password.
func findHolder(db *gorm.DB, name string) (holder, error) {
	var found holder
	err := db.Raw(`SELECT u.id AS user_id, p.name AS username, p.organization_id,
			CASE WHEN u.disabled_at IS NULL THEN u.password_hash ELSE '' END AS password_hash
		FROM users u JOIN principals p USING (id)
		WHERE u.id = coalesce(
			(SELECT id FROM principals JOIN users USING (id) WHERE name_key = ?),
			(SELECT id FROM users WHERE email_key = ? AND email_key <> ''))`,
		text.Fold(name), text.Fold(name)).Scan(&found).Error
	return found, err
}

// checkPassword throttles guesses, and logs a wrong one as refusal.
func (s *Service) checkPassword(
	ctx context.Context, name, password string, origin access.Origin, refusal models.Action,
) (holder, bool, error) {
	db := s.db.WithContext(ctx)
	account, err := findHolder(db, name)
	if err != nil {
		return account, false, err
	}
	// An email address shares its account's allowance.
	if account.UserID != uuid.Nil {
		name = account.Username
	}
	attempt, right := access.NewAttempt(name, origin.Address), false
	if err = attempt.Begin(db); err == nil {
		right, err = access.VerifyPassword(ctx, account.PasswordHash, password)
	}
	if right {
		return account, true, attempt.Succeed(db)
	}
	if err != nil && !fault.Is(err, fault.Throttled) {
		return account, false, err
	}
	refused := &access.Actor{
		UserID: account.UserID, Username: account.Username, OrganizationID: account.OrganizationID, Origin: origin,
	}
	if logErr := LogRefusal(db, refused, refusal); logErr != nil {
		return account, false, logErr
	}
	return account, false, err
}

// LogRefusal shows a try at an unknown name to every officer, since it is nobody's in particular.
// The name itself may be a mistyped password, and is not kept.
func LogRefusal(db *gorm.DB, refused *access.Actor, action models.Action, items ...models.Item) (err error) {
	event := audit.Event{Action: action, Items: items}
	if refused.UserID == uuid.Nil {
		if event.Concerns, err = access.AllOrganizations(db); err != nil {
			return err
		}
	}
	return audit.Append(db, refused, event)
}

// SignIn checks the password of a username or email address, and gives what Admit does.
func (s *Service) SignIn(ctx context.Context, name, password string, visit Visit) (session access.Issued, err error) {
	wrong := fault.New(fault.Unauthenticated, "WrongCredentials",
		"The username or password is wrong, or the account is disabled.").At("password")
	account, right, err := s.checkPassword(ctx, strings.TrimSpace(name), password, visit.Origin, audit.SignInRefused)
	if err != nil {
		return session, err
	}
	if !right {
		return session, wrong
	}
	err = s.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		// A password change ends every session, and must not miss one that is just starting.
		unchanged := tx.Exec("SELECT FROM users WHERE id = ? AND password_hash = ? FOR SHARE", account.UserID, account.PasswordHash)
		if unchanged.Error != nil {
			return unchanged.Error
		}
		if unchanged.RowsAffected == 0 {
			return wrong
		}
		actor, err := access.Load(tx, account.UserID, visit.Origin)
		if err != nil {
			return err
		}
		session, err = Admit(tx, actor, visit)
		return err
	})
	return session, err
}
