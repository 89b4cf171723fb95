package page

import (
	"cmp"
	"strings"

	"ambit/models"
	"ambit/views/policies"
	"ambit/views/ui"
)

// Policy reads what a policies.Editor posted. “All” of one condition is that condition, and a group of none is nil.
func (f Form) Policy() *models.Policy {
	group := f.policyGroup()
	switch parts := append(group.All, group.Any...); {
	case len(parts) == 0:
		return nil
	case len(group.All) == 1 && parts[0].All == nil && parts[0].Any == nil:
		return &parts[0]
	}
	return &group
}

func (f Form) policyGroup() models.Policy {
	parts := Rows(f, "parts", func(part Form) models.Policy {
		if part.Get("join") != "" {
			return part.policyGroup()
		}
		if part.Variant == policies.GroupVariant {
			return models.Policy{Any: []models.Policy{{Operator: models.IsOneOf}}}
		}
		return part.comparison()
	})
	if f.Get("join") == "any" {
		return models.Policy{Any: parts}
	}
	return models.Policy{All: parts}
}

func (f Form) comparison() models.Policy {
	p := models.Policy{Operator: cmp.Or(models.Operator(f.Get("operator")), models.IsOneOf), User: models.UserFact(f.Get("right"))}
	var isColumn bool
	if p.Column, isColumn = strings.CutPrefix(f.Get("left"), policies.ColumnPrefix); !isColumn {
		p.Column, p.User = "", models.UserFact(f.Get("left"))
	}
	if p.User == models.UserAttribute {
		p.Attribute = f.Get("attribute")
	}
	if p.Column == "" || p.User == "" {
		p.Values = append(ui.SplitValues(f.Get("values")), f.All("chosen")...)
	}
	return p
}
