package external

import (
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// MaxReference is the most characters in the reference that an application gives an interaction.
const MaxReference = 500

// act describes an interaction for the gate. It refuses a type that is not the application's own.
func (a Application) act(t models.CheckpointType, way models.Way, reference string) (checkpoint.Act, error) {
	if !slices.Contains(a.Types, t) {
		names := make([]string, len(a.Types))
		for i, own := range a.Types {
			names[i] = string(own)
		}
		return checkpoint.Act{}, fault.New(fault.Invalid, "UnknownInteractionType",
			"“%s” is not a type of this application. It has %s.",
			text.Shorten(text.Sanitize(string(t)), 100), text.List(names, "and")).At("type")
	}
	if err := (text.Field{Key: "reference", Label: "reference", Max: MaxReference, Optional: true}).Check(reference); err != nil {
		return checkpoint.Act{}, err
	}
	delegate := &models.Delegate{Way: way, Reference: reference}
	if a.ServiceUserID != nil {
		delegate.UserID = *a.ServiceUserID
	}
	return checkpoint.Act{Type: t, Resources: []resource.Located{a.Resource}, Delegate: delegate}, nil
}

// openAsServiceUser finds the application that the actor is the service user of.
func openAsServiceUser(db *gorm.DB, actor *access.Actor, rid resource.RID) (Application, error) {
	a, err := load(db, rid)
	if err != nil {
		return a, err
	}
	if a.ServiceUserID != nil && *a.ServiceUserID == actor.UserID {
		return a, access.Resource{Located: a.Resource}.CheckNotTrashed()
	}
	if _, err := access.Find(db, actor, rid); err != nil {
		return a, err
	}
	return a, fault.New(fault.Denied, fault.PermissionDenied,
		"Only the service user of “%s” can speak for it. Ask that user's manager for a token.", a.Resource.Name)
}

// Outcome is what an application learns of an interaction. That leaves out the answers, which are for reviewers.
type Outcome struct {
	InteractionID uuid.UUID
	Type          models.CheckpointType
	User          models.Named `gorm:"embedded"`
	Reference     string
	CreatedAt     time.Time
	Records       []CreatedRecord `gorm:"-"`
}

// CreatedRecord is a record that an interaction made.
type CreatedRecord struct {
	ID, ConfigID  uuid.UUID
	ConfigVersion int
}

func outcomeOf(db *gorm.DB, interactionID uuid.UUID, reference string) (outcome Outcome, err error) {
	err = db.Raw(`SELECT i.id AS interaction_id, i.type, i.created_at, p.id, p.name
		FROM interactions i JOIN principals p ON p.id = user_id WHERE i.id = ?`, interactionID).Scan(&outcome).Error
	if err != nil {
		return outcome, err
	}
	outcome.Reference = reference
	err = db.Raw("SELECT id, config_id, config_version FROM records WHERE interaction_id = ? ORDER BY id", interactionID).
		Scan(&outcome.Records).Error
	return outcome, err
}
