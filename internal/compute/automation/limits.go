package automation

import (
	"cmp"
	"slices"

	"ambit/internal/governance/access"
	"ambit/internal/platform/text"
	"ambit/models"
)

// limits returns a sentence for each restriction that applies to the automation in its scope.
func (s *dependencyLister) limits() (limits []string, err error) {
	markings := s.clearance(s.nodes, nil, s.Resource).Markings
	names, err := access.NamesOf(s.db, s.actor, markings)
	if err != nil {
		return nil, err
	}
	var marked []string
	for _, id := range markings {
		marked = append(marked, cmp.Or(names[id], "a marking that you cannot discover"))
	}
	restricted := slices.DeleteFunc(slices.Clone(s.nodes), func(n *node) bool {
		return n.Kind != models.ObjectType || !s.protectionOf(n).RowRestricted
	})
	add := func(applies bool, sentence string) {
		if applies {
			limits = append(limits, text.Capital(sentence))
		}
	}
	inProject := s.Mode == models.ProjectScope
	hasActions := slices.ContainsFunc(s.roots, func(n *node) bool { return n.Kind == models.ActionType })
	add(inProject, "It can touch nothing outside these dependencies. "+
		"When one of them changes, it holds its events until someone updates it.")
	add(inProject && len(marked) > 0, "Whoever reads its history must hold "+text.List(marked, "and")+".")
	add(inProject && len(restricted) > 0, "Row-level security applies to "+s.titles(restricted)+
		". The owner, and whoever reads its history, must have access to all rows.")
	add(!inProject, "It needs no imports. Only its owner sees its effects, and only they can run it by hand.")
	add(!inProject && len(restricted) > 0, "It acts only on those rows of "+s.titles(restricted)+" that its owner sees.")
	add(!inProject && hasActions, "If someone else edits one of its action types, it holds its events until its owner accepts.")
	add(s.mayTriggerItself(), "An action of it uses the object type that it watches. "+
		"An edit that meets the condition again starts another run, which is stopped if it goes round in a loop.")
	add(hasActions, "The owner answers its actions' checkpoints on saving, and each run makes a record with that answer.")
	for i, effect := range s.Definition.AllEffects() {
		if effect.Email && !s.OutgoingProtection(s.Automation, i).None() {
			return append(limits, "Its emails carry only a link, since they are about marked or row-restricted data."), nil
		}
	}
	return limits, nil
}

func (s *dependencyLister) mayTriggerItself() bool {
	c := s.Definition.Condition
	if !c.Kind.HasSet() || c.Kind.Scheduled() {
		return false
	}
	var uses func(*node) bool
	uses = func(n *node) bool {
		return n.ID == c.ObjectTypeID ||
			((n.Kind == models.ActionType || n.Kind == models.FunctionVersion) && slices.ContainsFunc(n.needs, uses))
	}
	return slices.ContainsFunc(s.roots, func(n *node) bool { return n.Kind == models.ActionType && uses(n) })
}
