package automations

import (
	"slices"

	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
	view "ambit/views/automations"
	"ambit/views/ui"
)

// checkCondition points to the unfinished field of a condition. Saving would refuse it too, but could not name the form's row.
func checkCondition(e view.Editor, c models.Trigger) error {
	if e.Type.Definition == nil {
		return nil
	}
	for i, term := range e.Terms {
		if term.Kept != "" {
			continue
		}
		row := ui.Path("").At("where", i)
		property, found := e.Type.Property(term.Property)
		if !found {
			return fault.InvalidField(row.Of("property"), "In filter %d: Choose a property, or remove the filter.", i+1)
		}
		filter := c.Where.Parts[i]
		if filter.Op == object.Not {
			filter = filter.Parts[0]
		}
		for _, given := range filter.Values {
			parsed, err := value.Parse(property.Type, given)
			if err != nil {
				return fault.InvalidField(row.Of("value"), "In filter %d: For “%s”, %v.", i+1, property.DisplayName, err)
			}
			if parsed == "" && property.Type != value.String {
				return fault.InvalidField(row.Of("value"), "In filter %d: Give a value for “%s”, or choose “is empty”.", i+1,
					property.DisplayName)
			}
		}
	}
	if c.Kind == models.OnThreshold && object.MetricKind(c.Threshold.Metric) != object.Count && c.Threshold.Property == "" {
		return fault.InvalidField("property",
			"Choose the property that the figure is of. If none is a number, use the number of objects.")
	}
	return nil
}

// checkFieldNames refuses a field without a name, and two fields of one name, of which a definition would keep only the last.
func checkFieldNames(e view.Editor) error {
	for at, effect := range allEffects(&e) {
		path := ui.Path("").At("effects", at)
		if effect == e.Fallback {
			path = view.FallbackPath
		}
		for i, f := range effect.Fields {
			name := path.At("fields", i).Of("name")
			if f.APIName == "" {
				return fault.InvalidField(name, "Name the field, or remove it.")
			}
			if slices.ContainsFunc(effect.Fields[:i], func(earlier view.Field) bool { return earlier.APIName == f.APIName }) {
				return fault.InvalidField(name, "An effect has two fields named “%s”. Rename or remove one.", f.APIName)
			}
		}
	}
	return nil
}
