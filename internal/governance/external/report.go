package external

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Report is an application's statement that a user is about to do something.
type Report struct {
	Type models.CheckpointType
	// User is a name or an id.
	User, Reference string
	// Submission's Key, if set, makes a repeat of the report give the first one's outcome.
	checkpoint.Submission
}

type keyedReport struct {
	ApplicationID uuid.UUID
	Key           string
	RequestHash   []byte
	InteractionID uuid.UUID
}

// Report passes the gate on behalf of a user. The actor must be the application's service user.
func (s *Service) Report(ctx context.Context, actor *access.Actor, rid resource.RID, report Report) (outcome Outcome, err error) {
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		a, err := openAsServiceUser(tx, actor, rid)
		if err != nil {
			return err
		}
		act, err := a.act(report.Type, models.Reported, report.Reference)
		if err != nil {
			return err
		}
		user, err := a.viewer(tx, actor, report.User)
		if err != nil {
			return err
		}
		hash := sha256.Sum256(fmt.Appendf(nil, "%s %s %s", report.Type, user.UserID, report.Reference))
		keyed := keyedReport{ApplicationID: a.ID, Key: report.Key, RequestHash: hash[:]}
		if err := keyed.findEarlier(tx); err != nil {
			return err
		}
		if keyed.InteractionID == uuid.Nil {
			if err := keyed.pass(tx, actor, user, act, report.Answers); err != nil {
				return err
			}
		}
		outcome, err = outcomeOf(tx, keyed.InteractionID, report.Reference)
		return err
	})
	return outcome, err
}

// findEarlier finds the interaction that the key has made, waiting for any report with that key that is under way.
func (k *keyedReport) findEarlier(tx *gorm.DB) error {
	if k.Key == "" {
		return nil
	}
	if err := (text.Field{Label: "idempotency key", Max: 200}).Check(k.Key); err != nil {
		return err
	}
	if err := database.Lock(tx, database.LockOf(uuid.NewSHA1(k.ApplicationID, []byte(k.Key)))); err != nil {
		return err
	}
	var earlier keyedReport
	found := tx.Table("external_reports").Find(&earlier, "application_id = ? AND key = ?", k.ApplicationID, k.Key)
	if k.InteractionID = earlier.InteractionID; found.RowsAffected > 0 && !bytes.Equal(earlier.RequestHash, k.RequestHash) {
		return fault.New(fault.Conflict, "IdempotencyKeyReused", "This key was already used for a different request. Use a new key.")
	}
	return found.Error
}

func (k *keyedReport) pass(tx *gorm.DB, reporter, user *access.Actor, act checkpoint.Act, answers []checkpoint.Answer) error {
	interaction, err := checkpoint.Pass(tx, user, act, checkpoint.Submission{Answers: answers})
	if err != nil {
		return err
	}
	if k.InteractionID = interaction.ID; k.Key != "" {
		if err := tx.Table("external_reports").Create(k).Error; err != nil {
			return err
		}
	}
	return audit.Append(tx, reporter, audit.Event{
		Action: audit.ExternalReported, Interaction: &interaction.ID, Concerns: models.IDs{user.OrganizationID},
		Items: append(act.Items(), audit.Item(models.ItemUser, user.UserID, user.Username)),
	})
}

// viewer finds a user who has Viewer on the application. A user without it is reported as not found, unless the service user
// discovers them.
func (a Application) viewer(db *gorm.DB, service *access.Actor, name string) (*access.Actor, error) {
	if name == "" {
		return nil, fault.InvalidField("user", "Name the user who is about to do this.")
	}
	users := func() *gorm.DB {
		return db.Table("principals p").Where("p.id IN (SELECT id FROM users) AND ?", access.Enabled)
	}
	find := func(among *gorm.DB) (models.Principal, error) {
		return access.ByName[models.Principal](among, "UserNotFound", "enabled user", name)
	}
	principal, err := find(users())
	if err != nil {
		return nil, err
	}
	user, err := access.Load(db, principal.ID, access.Origin{})
	if err != nil {
		return nil, err
	}
	if allowed, err := access.Allows(db, user, a.ID, access.Read); allowed || err != nil {
		return user, err
	}
	if _, err := find(users().Where("?", service.DiscoversPrincipal())); err != nil {
		return nil, err
	}
	return nil, fault.New(fault.Denied, "UserPermissionDenied",
		"%s does not have Viewer on this application, so it cannot report for them. Ask one of its Owners.", user.Username).At("user")
}
