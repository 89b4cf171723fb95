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

// passwordAccount is an account that a password is checked against. Its zero value stands for a name that nobody has.
type passwordAccount struct {
	UserID         uuid.UUID
	Username       string
	OrganizationID uuid.UUID
	PasswordHash   string
}

// findAccount finds an account by username or else by email. A disabled account has no password.
func findAccount(db *gorm.DB, name string) (passwordAccount, error) {
	var found passwordAccount
	err := db.Raw(`SELECT u.id AS user_id, p.name AS username, p.organization_id,
			CASE WHEN u.disabled_at IS NULL THEN u.password_hash ELSE '' END AS password_hash
		FROM users u JOIN principals p USING (id)
		WHERE u.id = coalesce(
			(SELECT id FROM principals JOIN users USING (id) WHERE name_key = ?),
			(SELECT id FROM users WHERE email_key = ? AND email_key <> ''))`,
		text.Fold(name), text.FoldEmail(name)).Scan(&found).Error
	return found, err
}

// checkPassword throttles guesses, and logs a wrong one as refusal.
func (s *Service) checkPassword(
	ctx context.Context, name, password string, origin access.Origin, refusal models.Action,
) (passwordAccount, bool, error) {
	db := s.db.WithContext(ctx)
	account, err := findAccount(db, name)
	if err != nil {
		return account, false, err
	}
	// Attempts by email address count against the same limit as attempts by username.
	if account.UserID != uuid.Nil {
		name = account.Username
	}
	correct, err := verifyThrottled(ctx, db, access.NewAttempt(name, origin.Address), account.PasswordHash, password)
	if correct {
		return account, true, err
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

// verifyThrottled checks a password, unless there have been too many wrong ones.
func verifyThrottled(ctx context.Context, db *gorm.DB, attempt access.Attempt, hash, password string) (bool, error) {
	if err := attempt.Begin(db); err != nil {
		return false, err
	}
	if correct, err := access.VerifyPassword(ctx, hash, password); !correct {
		return false, err
	}
	return true, attempt.Succeed(db)
}

// LogRefusal audits a failed attempt. If the name is unknown, no organization owns the entry, so every officer sees it. The
// name itself may be a mistyped password, and is not stored.
func LogRefusal(db *gorm.DB, refused *access.Actor, action models.Action, items ...models.Item) (err error) {
	event := audit.Event{Action: action, Items: items}
	if refused.UserID == uuid.Nil {
		if event.Concerns, err = access.AllOrganizations(db); err != nil {
			return err
		}
	}
	return audit.Append(db, refused, event)
}

// SignIn checks the password of a username or email address, and returns a session or a pending sign-in, as Admit does.
func (s *Service) SignIn(ctx context.Context, name, password string, visit Visit) (session access.Issued, err error) {
	wrong := fault.New(fault.Unauthenticated, "WrongCredentials",
		"The username or password is wrong, or the account is disabled.").At("password")
	account, correct, err := s.checkPassword(ctx, strings.TrimSpace(name), password, visit.Origin, audit.SignInRefused)
	if err != nil {
		return session, err
	}
	if !correct {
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
