package automation

import (
	"errors"
	"slices"

	"gorm.io/gorm"

	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Readiness is whether an automation can run now, and all that a run then needs.
type Readiness struct {
	Automation
	*Graph
	// Held is why it cannot run, or empty. Detail may say more, in words meant for its owner.
	Held   models.Hold
	Detail *fault.Error
	// OutOfDate is set even if Held names another reason.
	OutOfDate bool
	// Owner is nil if they are disabled. Reader reads as the owner, and is nil unless the condition or the scope needs one.
	Owner        *access.Actor
	Reader       *object.Reader
	Requirements models.RunRequirements

	drift drift
}

var holdReasons = map[models.Hold]string{
	models.HeldPaused:    "It is paused, and holds its events until it is resumed.",
	models.HeldOwnerless: ownerless("is disabled or is no longer its Editor"),
	models.HeldOutOfDate: "Something that it depends on has changed. It runs nothing, and holds its events, until it is updated.",
	models.HeldUnanswered: "A checkpoint on one of its actions, or on its data, is new, or was edited. " +
		"It holds its events until its owner answers.",
	models.HeldBroken: "Something that it uses was removed or changed. It holds its events until that is put back, or it is edited.",
	models.HeldEnded:  "It is past its end. Any events that it holds run only if it is given a later one.",
	models.HeldBlocked: "Its owner cannot read all that it needs. It holds its events until that is fixed, " +
		"or someone takes it over.",
}

func ownerless(cause string) string {
	return "It is paused, since its owner " + cause + ". It holds its events until someone takes it over."
}

// why is like Reason, but also says how the owner was lost if the viewer may know who the owner is.
func (s Readiness) why(knowsOwner bool) string {
	switch {
	case s.Held != models.HeldOwnerless || !knowsOwner:
		return Reason(s.Held)
	case s.Owner == nil:
		return ownerless("is disabled")
	}
	return ownerless("is no longer its Editor")
}

// Reason describes a hold without naming any user or resource.
func Reason(hold models.Hold) string { return holdReasons[hold] }

// CheckReadiness works out whether an automation can run now.
func CheckReadiness(db *gorm.DB, a Automation) (s Readiness, err error) {
	s.Automation = a
	if s.Graph, err = loadGraph(db, a); err != nil {
		return s, err
	}
	if s.drift, err = driftOf(db, a, s.Graph); err != nil {
		return s, err
	}
	s.OutOfDate = s.drift.any() || len(s.gone) > 0
	ownerIsEditor, err := s.loadOwner(db)
	switch {
	case err != nil && !fault.Is(err, fault.Unauthenticated): // Unauthenticated means that the owner is disabled
		return s, err
	case a.Paused || a.Resource.Trashed():
		s.Held = models.HeldPaused
	case a.Ended(db.NowFunc()):
		s.Held = models.HeldEnded
	case !ownerIsEditor:
		s.Held = models.HeldOwnerless
	case s.OutOfDate:
		s.Held = models.HeldOutOfDate
	default:
		return s, s.checkOwner(db)
	}
	return s, nil
}

// loadOwner sets Owner, and reports whether they may still edit the automation.
func (s *Readiness) loadOwner(db *gorm.DB) (isEditor bool, err error) {
	if s.Owner, err = access.Load(db, s.OwnerID, access.Origin{Route: models.RouteRun}); err != nil {
		return false, err
	}
	return access.Allows(db, s.Owner, s.ID, access.Edit)
}

// checkOwner sets Held if something is gone, the owner cannot read the data or has a checkpoint to answer, or the first event is
// obsolete.
func (s *Readiness) checkOwner(db *gorm.DB) error {
	hold, err := models.HeldBroken, s.requireFit(db)
	if err == nil {
		hold, err = models.HeldBlocked, s.requireDataAccess(db)
	}
	if refusal, refused := errors.AsType[*fault.Error](err); refused {
		s.Held, s.Detail = hold, refusal
		return nil
	}
	if err != nil {
		return err
	}
	// Events from data that the condition's type no longer has cannot run. They wait for someone to agree to drop them.
	obsolete, err := s.firstEventIsObsolete(db)
	if obsolete || err != nil {
		s.Held, s.OutOfDate = models.HeldOutOfDate, true
		return err
	}
	configs, err := s.checkpoints(db, s.Owner)
	if len(unanswered(configs, s.Answers)) > 0 {
		s.Held = models.HeldUnanswered
	}
	return err
}

// requireDataAccess refuses an owner who cannot read what is needed to test events against the condition.
// An owner who only lacks permission for an effect gets a failed run instead.
func (s *Readiness) requireDataAccess(db *gorm.DB) (err error) {
	for _, n := range s.nodes {
		if n.Located.Trashed() {
			return fault.New(fault.Conflict, fault.ResourceTrashed, "It depends on %s that is in the trash.", n.Located.Kind.WithArticle())
		}
	}
	if s.Requirements, err = s.RequirementsFor(db, s.Automation, s.Owner); err != nil {
		return err
	}
	checksRows := s.Mode == models.ProjectScope &&
		slices.ContainsFunc(s.Requirements.Restrictions, func(r models.Restriction) bool { return len(r.Policies) > 0 })
	if checksRows || s.Definition.Condition.Kind.HasSet() {
		if s.Reader, err = s.ReaderFor(db, s.Owner); err != nil {
			return err
		}
	}
	if s.Definition.Condition.Kind.HasSet() {
		_, err := openCondition(s.Reader, s.Definition.Condition)
		if fault.Is(err, fault.NotFound) && s.conditionTypeHidden(db) {
			return fault.New(fault.Denied, fault.PermissionDenied,
				"%s no longer has access to the object type of its condition.", s.Owner.Username)
		}
		if err != nil {
			return err
		}
	}
	if checksRows {
		if err := requireAllRows(s.Reader, s.Requirements); err != nil {
			return err
		}
	}
	// Computing a figure scans the data, so it is tried here only if a worker has already stored this hold.
	if s.Hold == models.HeldBlocked && s.Definition.Condition.Kind == models.OnThreshold {
		return db.Transaction(s.requireFigure)
	}
	return nil
}

// requireFigure refuses a figure that overflows. It needs its own transaction, since the overflow aborts tx.
func (s *Readiness) requireFigure(tx *gorm.DB) error {
	reader, err := s.ReaderFor(tx, s.Owner)
	if err != nil {
		return err
	}
	_, _, err = Figure(reader, s.Definition.Condition)
	return err
}

func (s *Readiness) conditionTypeHidden(db *gorm.DB) bool {
	// The error can be ignored, since the answer only chooses between two messages.
	discovers, _ := access.Allows(db, s.Owner, s.Definition.Condition.ObjectTypeID, access.Discover)
	return !discovers
}

// checkpoints lists the checkpoints that the owner could meet when applying the graph's action types, or reading its data.
// It assumes that each action involves everything that it can reach.
func (g *Graph) checkpoints(db *gorm.DB, owner *access.Actor) ([]models.ConfigVersion, error) {
	var acts []checkpoint.Act
	for _, root := range g.roots {
		if root.Kind == models.ActionType {
			acts = append(acts, checkpoint.Act{Type: checkpoint.SubmitAction, Resources: []resource.Located{root.Located}})
		}
	}
	reading := checkpoint.Act{Type: checkpoint.ReadData}
	for _, n := range g.nodes {
		if n.Kind == models.ObjectType || n.Kind == models.LinkType {
			reading.Resources = append(reading.Resources, n.Located)
		}
	}
	if len(reading.Resources) > 0 {
		acts = append(acts, reading)
	}
	return checkpoint.Applicable(db, owner, acts...)
}

func unanswered(configs []models.ConfigVersion, answers []models.SavedAnswer) []models.ConfigVersion {
	return slices.DeleteFunc(slices.Clone(configs), func(c models.ConfigVersion) bool {
		return slices.ContainsFunc(answers, func(a models.SavedAnswer) bool {
			return a.ConfigID == c.ConfigID && a.Version == c.Version
		})
	})
}
