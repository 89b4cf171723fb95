package account

import (
	"context"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// ProofLifetime is how long a reauthentication by single sign-on waits for its checkpoint.
const ProofLifetime = 5 * time.Minute

// ProofMethods are those by which a user can prove who they are.
type ProofMethods struct {
	Password  bool
	Providers []models.Named
}

// ProofMethods returns the ways in which the actor can reauthenticate.
func (s *Service) ProofMethods(ctx context.Context, actor *access.Actor) (methods ProofMethods, err error) {
	db := s.db.WithContext(ctx)
	if methods.Password, err = database.Exists(db,
		gorm.Expr("SELECT FROM users WHERE id = ? AND password_hash <> ''", actor.UserID)); err != nil {
		return methods, err
	}
	err = db.Table("providers").Where("enabled AND issuer IN (SELECT issuer FROM identities WHERE user_id = ?)", actor.UserID).
		Order("name_key").Find(&methods.Providers).Error
	return methods, err
}

// Reauthenticate checks the actor's password, and returns the id of the audit entry for that. An error points to the input
// field.
func (s *Service) Reauthenticate(ctx context.Context, actor *access.Actor, field, password string) (uuid.UUID, error) {
	if password == "" {
		return uuid.Nil, fault.InvalidField(field, "Enter your password.")
	}
	_, correct, err := s.checkPassword(ctx, actor.Username, password, actor.Origin, audit.ReauthenticationRefused)
	if err != nil {
		return uuid.Nil, err
	}
	if !correct {
		return uuid.Nil, fault.New(fault.Invalid, "WrongPassword", "That is not your password.").At(field)
	}
	id := uuid.Must(uuid.NewV7())
	return id, audit.Append(s.db.WithContext(ctx), actor, audit.Event{ID: id, Action: audit.Reauthenticated})
}

// IssueProof notes that the actor has just signed in again at a provider. The proof has the id of its audit entry.
func IssueProof(tx *gorm.DB, actor *access.Actor, provider models.Item) error {
	if _, err := access.Revoke(tx, gorm.Expr("c.kind = ? AND ?", models.IdentityProof, ofSession(actor))); err != nil {
		return err
	}
	proof, err := access.Issue(tx, models.IdentityProof, &actor.UserID, actor.Origin.CredentialID.String(), ProofLifetime)
	if err != nil {
		return err
	}
	return audit.Append(tx, actor, audit.Event{ID: proof.ID, Action: audit.Reauthenticated, Items: []models.Item{provider}})
}

func ofSession(actor *access.Actor) database.SQL {
	return gorm.Expr("c.user_id = ? AND c.name = ?::uuid::text", actor.UserID, actor.Origin.CredentialID)
}

// Prove is Reauthenticate for a checkpoint.
// With no password, it gives the proof that the actor's session has from single sign-on.
func (s *Service) Prove(ctx context.Context, actor *access.Actor, field, password string) (uuid.UUID, error) {
	methods, err := s.ProofMethods(ctx, actor)
	if err != nil {
		return uuid.Nil, err
	}
	if password != "" || len(methods.Providers) == 0 {
		return s.Reauthenticate(ctx, actor, field, password)
	}
	var proof models.Credential
	err = access.Credentials(s.db.WithContext(ctx), models.IdentityProof).Where("?", ofSession(actor)).Limit(1).Find(&proof).Error
	if err == nil && proof.ID == uuid.Nil {
		err = fault.InvalidField(field, "Confirm who you are first. A confirmation with %s lasts %.0f minutes, and answers once.",
			methods.Providers[0].Name, ProofLifetime.Minutes())
	}
	return proof.ID, err
}
