package automation

import (
	"context"
	"strings"
	"time"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Description is an automation as one of its Viewers may know it.
type Description struct {
	Resource access.Resource
	Version  int
	Owner    models.Named
	Mode     models.ScopeMode
	Shared   bool
	Kind     models.TriggerKind
	// Definition is nil for someone who lacks a marking of the automation's data, since a definition can quote that data.
	Definition *models.AutomationDefinition
	// Names has the names of the types, actions, functions, recipients and destinations that the actor may discover.
	Names access.Names

	// Held is why it is not running, or empty, and Why says that in words.
	Held                     models.Hold
	Why                      string
	OutOfDate, Paused, Ended bool
	// Waiting is a lower bound on the number of held events, as the actor sees them. It is set only if they may resume.
	Waiting int
	NextAt  *time.Time
	DependencyList
	Limits []string

	// Owns is set for its owner, and for the managers of a service user that owns it. A change by anyone else takes it over.
	Owns bool
	// MayResume and MayRun are for Editors, and in user scope for its owner alone.
	MayResume, MayRun bool
}

// Get describes an automation. It checks readiness now, instead of reading what a worker last stored.
func (s *Service) Get(ctx context.Context, actor *access.Actor, rid resource.RID) (d Description, err error) {
	db := s.db.WithContext(ctx)
	if d.Resource, err = access.RequireKind(db, actor, rid, models.Automation, access.Read); err != nil {
		return d, err
	}
	a, err := Load(db, rid.ID)
	if err != nil {
		return d, err
	}
	readiness, err := CheckReadiness(db, a)
	if err != nil {
		return d, err
	}
	lister, err := newDependencyLister(db, actor, a, readiness.Graph, readiness.drift)
	if err != nil {
		return d, err
	}
	if d.DependencyList, err = lister.list(); err != nil {
		return d, err
	}
	if d.Limits, err = lister.limits(); err != nil {
		return d, err
	}
	if d.Owns, err = actsFor(db, actor, a.OwnerID); err != nil {
		return d, err
	}
	if d.Names, err = lister.namesInUse(); err != nil {
		return d, err
	}
	d.Version, d.Owner, d.Mode, d.Shared, d.Kind = a.Version, d.Names.Of(a.OwnerID), a.Mode, a.Shared, a.Definition.Condition.Kind
	d.Held, d.Why, d.OutOfDate = readiness.Held, readiness.why(!d.Owner.Redacted()), readiness.OutOfDate
	d.Paused, d.Ended = a.Paused, a.Ended(db.NowFunc())
	isOwner, edits := actor.UserID == a.OwnerID, d.Resource.Can(access.Edit)
	d.MayResume, d.MayRun = edits && (a.Mode == models.ProjectScope || d.Owns), edits && (a.Mode == models.ProjectScope || isOwner)
	if !isOwner && len(readiness.dataMarkings().Without(actor.Markings...)) > 0 {
		return d, nil
	}
	d.Definition, d.NextAt = &a.Definition, a.NextAt
	switch {
	case readiness.Detail == nil:
	case isOwner:
		d.Why += " " + fault.Text(readiness.Detail)
	case lister.discoversAll() && d.Owner.Name != "":
		d.Why += " Its owner is told: " + readiness.Detail.Message
	}
	if d.Why = strings.TrimSpace(d.Why); d.Held != "" && d.MayResume {
		d.Waiting, err = readiness.countWaiting(db, actor)
	}
	return d, err
}

// namesInUse returns the names of the dependencies, the owner, the recipients and the webhook destinations.
func (s *dependencyLister) namesInUse() (access.Names, error) {
	ids := models.IDs{s.OwnerID}
	for _, effect := range s.Definition.AllEffects() {
		ids = append(append(ids, effect.TargetID), effect.Recipients...)
	}
	names, err := NamesOf(s.db, s.actor, ids)
	if err != nil {
		return nil, err
	}
	for id, name := range s.names {
		if names[id] == "" {
			names[id] = name
		}
	}
	return names, nil
}

// NamesOf is like access.NamesOf, but also names webhook destinations, and published functions by name and version.
func NamesOf(db *gorm.DB, actor *access.Actor, ids models.IDs) (access.Names, error) {
	names, err := access.NamesOf(db, actor, ids)
	if err != nil || len(ids) == 0 {
		return names, err
	}
	var more []models.Named
	err = db.Raw("?", gorm.Expr(`SELECT id, name FROM webhook_destinations WHERE id = ANY(?)
		UNION ALL SELECT id, (signature ->> 'name') || ' ' || version FROM published_functions f
		WHERE id = ANY(?) AND EXISTS (SELECT FROM resources n WHERE n.id IN (f.repository_id, f.ontology_id)
			AND ?)`, ids, ids, actor.May(access.Discover))).Scan(&more).Error
	for _, named := range more {
		names[named.ID] = named.Name
	}
	return names, err
}

// Names is NamesOf for a form that is being filled in.
func (s *Service) Names(ctx context.Context, actor *access.Actor, ids models.IDs) (access.Names, error) {
	return NamesOf(s.db.WithContext(ctx), actor, ids)
}
