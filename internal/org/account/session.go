package account

import (
	"context"
	"time"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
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

// pendingLifetime is how long someone has to answer the checkpoints at sign-in.
const pendingLifetime = 15 * time.Minute

var signingIn = checkpoint.Act{Type: checkpoint.SignIn}

// Admit starts a session for a user who has proved who they are. If a sign-in checkpoint applies, it returns a pending sign-in
// instead.
func Admit(tx *gorm.DB, actor *access.Actor, visit Visit) (access.Issued, error) {
	if _, err := access.Revoke(tx,
		gorm.Expr("c.kind IN (?, ?) AND ?", models.Session, models.PendingSignIn, access.HasSecret(visit.Session))); err != nil {
		return access.Issued{}, err
	}
	browser := text.Shorten(text.Sanitize(visit.Browser), text.MaxName)
	asked, err := checkpoint.Applicable(tx, actor, signingIn)
	if err != nil {
		return access.Issued{}, err
	}
	if len(asked) > 0 {
		return startPending(tx, actor, browser)
	}
	return startSession(tx, actor, browser, nil)
}

// startPending issues a pending sign-in. It is audited, since otherwise a stolen password could be tried without a trace.
func startPending(tx *gorm.DB, actor *access.Actor, browser string) (access.Issued, error) {
	pending, err := access.Issue(tx, models.PendingSignIn, &actor.UserID, browser, pendingLifetime)
	if err != nil {
		return pending, err
	}
	actor.Origin.CredentialID = &pending.ID
	return pending, audit.Log(tx, actor, audit.SignInPending)
}

func startSession(tx *gorm.DB, actor *access.Actor, browser string, answers []checkpoint.Answer) (access.Issued, error) {
	session, err := access.Issue(tx, models.Session, &actor.UserID, browser, SessionLifetime)
	if err != nil {
		return session, err
	}
	actor.Origin.CredentialID = &session.ID
	_, err = checkpoint.PassAndLog(tx, actor, signingIn, checkpoint.Submission{Answers: answers}, audit.SignedIn)
	return session, err
}

// Pending gives the user of the visit's pending sign-in, and what they must answer.
func (s *Service) Pending(ctx context.Context, visit Visit) (*access.Actor, *checkpoint.Required, error) {
	actor, err := s.Authenticate(ctx, models.PendingSignIn, visit.Session, visit.Origin)
	if err != nil {
		return nil, nil, err
	}
	asked, err := checkpoint.Applicable(s.db.WithContext(ctx), actor, signingIn)
	return actor, &checkpoint.Required{Act: signingIn, Checkpoints: asked}, err
}

// FinishSignIn exchanges the visit's pending sign-in, and the answers, for a session.
func (s *Service) FinishSignIn(ctx context.Context, visit Visit, answers []checkpoint.Answer) (session access.Issued, err error) {
	actor, err := s.Authenticate(ctx, models.PendingSignIn, visit.Session, visit.Origin)
	if err != nil {
		return session, err
	}
	err = s.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		// Disabling the user or changing their password ends every session, and must not miss one that is just starting.
		if err := tx.Exec("SELECT FROM users WHERE id = ? FOR SHARE", actor.UserID).Error; err != nil {
			return err
		}
		pending, err := access.Revoke(tx, gorm.Expr("c.id = ?", actor.Origin.CredentialID))
		if err != nil {
			return err
		}
		if len(pending) == 0 {
			return fault.New(fault.Unauthenticated, "Unauthorized", "This sign-in has ended. Sign in again.")
		}
		session, err = startSession(tx, actor, pending[0].Name, answers)
		return err
	})
	return session, err
}

// AbandonSignIn ends the visit's pending sign-in, if it has one.
func (s *Service) AbandonSignIn(ctx context.Context, visit Visit) error {
	_, err := access.Revoke(s.db.WithContext(ctx),
		gorm.Expr("c.kind = ? AND ?", models.PendingSignIn, access.HasSecret(visit.Session)))
	return err
}
