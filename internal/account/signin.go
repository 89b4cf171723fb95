package account

import (
	"context"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/fault"
	"ambit/internal/text"
	"ambit/models"
)

// SessionLifetime is how long someone stays signed in.
const SessionLifetime = 12 * time.Hour

// Visit describes a browser that is not signed in yet.
type Visit struct {
	access.Origin
	// Browser is a few words by which the user can recognise the session later.
	Browser string
	// Session is the secret of a session that the new one replaces, if there is one.
	Session string
}

// Authenticate gives the actor that a session or token stands for.
func (s *Service) Authenticate(ctx context.Context, kind models.CredentialKind, secret string, origin access.Origin) (*access.Actor, error) {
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
func (s *Service) checkPassword(ctx context.Context, name, password string, origin access.Origin, refusal models.Action) (holder, bool, error) {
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
	refused := &access.Actor{UserID: account.UserID, Username: account.Username, OrganizationID: account.OrganizationID, Origin: origin}
	if logErr := logRefusal(db, refused, refusal); logErr != nil {
		return account, false, logErr
	}
	return account, false, err
}

// logRefusal shows a try at an unknown name to every officer, since it is nobody's in particular. The name itself may be a mistyped password, and is not kept.
func logRefusal(db *gorm.DB, refused *access.Actor, action models.Action) (err error) {
	event := audit.Event{Action: action}
	if refused.UserID == uuid.Nil {
		if event.Concerns, err = access.AllOrganizations(db); err != nil {
			return err
		}
	}
	return audit.Append(db, refused, event)
}

// SignIn starts a session for a username or email address.
func (s *Service) SignIn(ctx context.Context, name, password string, visit Visit) (session access.Issued, err error) {
	wrong := fault.New(fault.Unauthenticated, "WrongCredentials", "The username or password is wrong, or the account is disabled.").At("password")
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
		session, err = startSession(tx, actor, visit)
		return err
	})
	return session, err
}

func startSession(tx *gorm.DB, actor *access.Actor, visit Visit) (access.Issued, error) {
	if _, err := access.Revoke(tx, gorm.Expr("c.kind = ? AND ?", models.Session, access.HasSecret(visit.Session))); err != nil {
		return access.Issued{}, err
	}
	browser := text.Shorten(text.Mend(visit.Browser), text.MaxName)
	session, err := access.Issue(tx, models.Session, &actor.UserID, browser, SessionLifetime)
	if err != nil {
		return session, err
	}
	actor.Origin.CredentialID = &session.ID
	return session, audit.Log(tx, actor, audit.SignedIn)
}

// Reauthenticate checks the actor's password, and gives the id of the audit entry that says so. A fault blames field.
func (s *Service) Reauthenticate(ctx context.Context, actor *access.Actor, field, password string) (uuid.UUID, error) {
	if password == "" {
		return uuid.Nil, fault.InvalidField(field, "Enter your password.")
	}
	_, right, err := s.checkPassword(ctx, actor.Username, password, actor.Origin, audit.ReauthenticationRefused)
	if err != nil {
		return uuid.Nil, err
	}
	if !right {
		return uuid.Nil, fault.New(fault.Invalid, "WrongPassword", "That is not your password.").At(field)
	}
	id := uuid.Must(uuid.NewV7())
	return id, audit.Append(s.db.WithContext(ctx), actor, audit.Event{ID: id, Action: audit.Reauthenticated})
}
