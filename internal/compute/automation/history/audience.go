package history

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Verdict says what someone would see of a run that began now.
type Verdict struct {
	Runs, Effects bool
	// Lacks is what keeps them from the effects, such as "the marking PHI".
	Lacks string
}

func (v verdict) public(names access.Names) Verdict {
	return Verdict{v.runs, v.effects, v.lack.words(names)}
}

// OwnAccess is a viewer's own Verdict. It does not reveal which runs exist.
type OwnAccess struct {
	Verdict
	// Reason says in a sentence what is withheld and why, or is empty if nothing is.
	Reason string
	// Changed is set if the automation has been changed, so that earlier runs may have another audience.
	Changed bool
}

// OwnAccess says what the actor sees of an automation's history.
func (s *Service) OwnAccess(ctx context.Context, actor *access.Actor, rid resource.RID) (OwnAccess, error) {
	db := s.db.WithContext(ctx)
	if _, err := access.RequireKind(db, actor, rid, models.Automation, access.Read); err != nil {
		return OwnAccess{}, err
	}
	a, err := automation.Load(db, rid.ID)
	if err != nil {
		return OwnAccess{}, err
	}
	requirements, err := automation.CurrentRequirements(db, a, actor)
	if err != nil && !fault.IsRefusal(err) {
		return OwnAccess{}, err
	}
	p, err := loadCurrentState(db, []models.RunRequirements{requirements})
	if err != nil {
		return OwnAccess{}, err
	}
	v, err := p.checkerFor(actor).decide(requirements)
	if err != nil {
		return OwnAccess{}, err
	}
	names, err := access.NamesOf(db, actor, models.IDs{v.lack.id})
	own := OwnAccess{Verdict: v.public(names), Changed: a.Version > 1}
	switch {
	case v.effects:
	case a.Mode == models.UserScope && a.OwnerID == actor.UserID:
		own.Reason = "You see that it ran, and when. To see more, you need " + own.Lacks + "."
	case v.runs:
		own.Reason = "You can see when it ran. Only its owner sees the objects and the effects."
	case v.lack.kind == lacksOwnership:
		own.Reason = "It is in user scope, so only its owner sees its runs."
	default:
		own.Reason = "Its runs are withheld from you. To see them, you need " + own.Lacks + "."
	}
	if own.Reason != "" && own.Changed {
		own.Reason += " Earlier runs keep the audience that they had."
	}
	return own, err
}

// Member is someone with Viewer on an automation, and what they would see under each scope.
type Member struct {
	User                       models.Named
	Project, Private, IfShared Verdict
}

// Audience is who would see a draft's runs, among the users that the actor discovers.
type Audience struct {
	Members []Member
}

// Audience says who would see the runs of a draft, which may be unfinished, under each scope.
// A nil draft stands for taking the automation over unchanged.
func (s *Service) Audience(
	ctx context.Context, actor *access.Actor, target resource.RID, draft *automation.Draft,
) (audience Audience, err error) {
	db := s.db.WithContext(ctx)
	proposal, err := automation.Propose(db, actor, target, draft)
	if err != nil {
		return audience, err
	}
	p, err := loadScopeOptions(db, proposal)
	if err != nil {
		return audience, err
	}
	holders, err := access.Holders(db, target.ID)
	if err != nil {
		return audience, err
	}
	holders = slices.DeleteFunc(holders, func(h access.Holder) bool {
		return !h.Operations.Has(access.Read) || !actor.Discovers.Has(h.OrganizationID)
	})
	if at := slices.IndexFunc(holders, func(h access.Holder) bool { return h.UserID == proposal.OwnerID }); at > 0 {
		holders = slices.Concat(holders[at:at+1], holders[:at], holders[at+1:])
	}
	var userIDs, lacking models.IDs
	for _, holder := range holders {
		userIDs = append(userIDs, holder.UserID)
	}
	users, err := access.LoadAll(db, userIDs)
	if err != nil {
		return audience, err
	}
	verdicts := make([][]verdict, len(users))
	for i, checker := range p.checkersFor(users...) {
		for _, requirements := range p.requirements {
			v, err := checker.decide(requirements)
			if err != nil {
				return audience, err
			}
			verdicts[i], lacking = append(verdicts[i], v), lacking.With(v.lack.id)
		}
	}
	names, err := access.NamesOf(db, actor, lacking)
	for i, v := range verdicts {
		audience.Members = append(audience.Members, Member{
			models.Named{ID: users[i].UserID, Name: users[i].Username}, v[0].public(names), v[1].public(names), v[2].public(names),
		})
	}
	return audience, err
}

// loadScopeOptions returns a state with three requirements: those of project scope, of user scope, and of user scope
// with shared trigger history.
func loadScopeOptions(db *gorm.DB, proposal *automation.Proposal) (*currentState, error) {
	options := make([]models.RunRequirements, 3)
	for i, mode := range []models.ScopeMode{models.ProjectScope, models.UserScope, models.UserScope} {
		a := proposal.Automation
		if a.Mode, a.Shared = mode, i == 2; proposal.IsNew() {
			a.Resource.ID = *a.Resource.ProjectID // it is not stored yet, and will have its project's markings and organizations
		}
		var err error
		if options[i], err = proposal.RequirementsFor(db, a, proposal.Owner); err != nil && !fault.IsRefusal(err) {
			return nil, err
		}
	}
	return loadCurrentState(db, options)
}
