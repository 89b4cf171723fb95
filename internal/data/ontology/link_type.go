package ontology

import (
	"cmp"
	"strings"

	"github.com/google/uuid"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

func (v *View) checkLinkType(next Schema, before, e Entity) error {
	l := e.Link
	for _, id := range []uuid.UUID{l.FromID, l.ToID} {
		if id == uuid.Nil {
			return fault.InvalidField("from", "Choose the two object types that the link joins.")
		}
		if err := v.requireUsed(next, models.ObjectType, id, access.Read); err != nil {
			return err
		}
	}
	if (l.ForeignKey == "") == (l.Through == nil) {
		return fault.InvalidField("foreignKey", "A link needs either a foreign key or a dataset to go through.")
	}
	if l.Through != nil && (before.Definition == nil || !same(before.Link.Through, l.Through)) {
		if err := dataset.RequireOnSource(v.DB, v.Actor, l.Through.DatasetID, access.Edit, false); err != nil {
			return err
		}
	}
	side := next.Side(e, true)
	forward := side.To.DisplayName
	if l.Through != nil {
		forward = side.To.Object.PluralName
	}
	l.Forward = cmp.Or(strings.TrimSpace(l.Forward), SuggestName(forward, PropertyName))
	l.Backward = cmp.Or(strings.TrimSpace(l.Backward), SuggestName(side.From.Object.PluralName, PropertyName))
	if err := checkName("forward", "name of the way there", l.Forward, identifierSyntax); err != nil {
		return err
	}
	if err := checkName("backward", "name of the way back", l.Backward, identifierSyntax); err != nil {
		return err
	}
	if err := v.linkFits(next.with(e), e); err != nil {
		return err
	}
	return v.requireToRedirectActions(next.with(e), before, e)
}

// requireToRedirectActions treats a change in how a link type joins objects as a change to each action that uses it, since
// those actions would then write somewhere else.
func (v *View) requireToRedirectActions(next Schema, before, e Entity) error {
	if v.Branch != nil || before.Definition == nil || (before.Link.FromID == e.Link.FromID &&
		before.Link.ForeignKey == e.Link.ForeignKey && same(before.Link.Through, e.Link.Through)) {
		return nil
	}
	for _, action := range next.OfKind(models.ActionType) {
		if !action.Uses().Has(e.ID) {
			continue
		}
		if err := v.requireToRedirect(next, models.ActionType, action.ID); err != nil {
			return err
		}
		if err := v.requireToRedirect(next, models.ObjectType, e.Link.FromID); err != nil {
			return err
		}
		if err := v.requireToWriteGuardInputs(next.Side(e, true).From, []string{e.Link.ForeignKey}); err != nil {
			return err
		}
	}
	return nil
}

// requireToRedirect requires the Editor role on an entity that a changed link type affects, and says why in its refusal.
func (v *View) requireToRedirect(next Schema, kind models.Kind, id uuid.UUID) error {
	err := v.requireUsed(next, kind, id, access.Edit)
	if fault.IsRefusal(err) {
		return fault.New(fault.Denied, fault.PermissionDenied, "An action links objects by this link type, "+
			"so to change how it joins them, you need the Editor role on that action type and on its From type.")
	}
	return err
}

// linkFits refuses a link type that does not suit its object types, and asks for indexes on the columns by which it is followed.
func (v *View) linkFits(schema Schema, e Entity) error {
	l, side := e.Link, schema.Side(e, true)
	if side.From.Definition == nil || side.To.Definition == nil {
		return fault.InvalidField("from", "One of the link's object types no longer exists.")
	}
	for field, end := range map[string]Side{"forward": side, "backward": schema.Side(e, false)} {
		for _, other := range schema.Sides(end.From.ID) {
			if (other.Link.ID != e.ID || other.Forward != end.Forward) && strings.EqualFold(other.Name(), end.Name()) {
				return fault.New(fault.Conflict, "ApiNameTaken", "“%s” already has a link called “%s”. Choose another name.",
					end.From.APIName, end.Name()).At(field)
			}
		}
	}
	if l.Through != nil {
		return v.throughFits(side)
	}
	foreign, ok := side.From.Property(l.ForeignKey)
	switch {
	case !ok || foreign.Column == "":
		return fault.InvalidField("foreignKey", "“%s” has no property “%s” to be the foreign key.", side.From.APIName,
			text.Shorten(l.ForeignKey, 100))
	case foreign.Type != side.To.KeyType():
		return fault.InvalidField("foreignKey", "The foreign key “%s” is of type %s, and the primary key of “%s” is of type %s.",
			l.ForeignKey, foreign.Type, side.To.APIName, side.To.KeyType())
	case foreign.EditOnly:
		return nil
	}
	source, err := dataset.LockSource(v.DB, side.From.Object.DatasourceID)
	if err != nil {
		return err
	}
	return v.needLookups(source.Table(), foreign.Column)
}

func (v *View) throughFits(side Side) error {
	through := side.Link.Link.Through
	source, err := dataset.LockSource(v.DB, through.DatasetID)
	if err != nil {
		return err
	}
	if source.Kind != models.Dataset {
		return fault.InvalidField("dataset", "A link goes through a dataset, and not through a restricted view.")
	}
	for _, end := range []struct {
		field, column string
		of            Entity
	}{{"fromColumn", through.FromColumn, side.From}, {"toColumn", through.ToColumn, side.To}} {
		column, ok := source.Table().Column(end.column)
		if !ok {
			return fault.InvalidField(end.field, "The link's dataset has no column “%s”.", text.Shorten(end.column, text.MaxName))
		}
		if column.Type != end.of.KeyType() {
			return fault.InvalidField(end.field, "The column “%s” is of type %s, and the primary key of “%s” is of type %s.", end.column,
				column.Type, end.of.APIName, end.of.KeyType())
		}
	}
	if through.FromColumn == through.ToColumn {
		return fault.InvalidField("toColumn", "The link's two ends need different columns.")
	}
	return v.needLookups(source.Table(), through.FromColumn, through.ToColumn)
}
