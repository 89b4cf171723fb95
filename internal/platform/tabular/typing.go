package tabular

import (
	"fmt"
	"maps"
	"slices"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/value"
)

func (t *Table) settleTypes(columns []evidence, o Options) error {
	for _, index := range slices.Sorted(maps.Keys(o.Types)) {
		if o.Types[index] != "" && (index < 0 || index >= len(columns)) {
			return grid.Errorf(0, "A type was chosen for column %d, but the last column is %d.", index+1, len(columns))
		}
	}
	c := t.conventions(columns, o)
	t.readings = make([]reading, len(columns))
	for i := range columns {
		e, name := &columns[i], quoteName(t.Columns[i].Name)
		var err error
		if chosen := o.Types[i]; chosen == "" {
			t.readings[i] = t.detectReading(e, c, name)
		} else if t.readings[i], err = t.forceReading(e, c, name, chosen); err != nil {
			return err
		}
		t.Columns[i].Type = t.readings[i].as
		if t.Columns[i].Type == value.Timestamp && e.hasZone && e.lacksZone {
			t.warnf("Column %s has times with and without a time zone; those without were read as UTC.", name)
		}
	}
	return nil
}

func (t *Table) detectReading(e *evidence, c conventions, name string) reading {
	readings := c.detectedReadings(e)
	if len(readings) == 0 {
		t.explainText(e, c, name)
		return reading{as: value.String}
	}
	r, d := c.choose(e, readings)
	if d != nil {
		t.warnf("Column %s stays text because %s in %s. Choose the %s to convert it.", name, d.question, t.cite(d.example), d.setting)
		return reading{as: value.String}
	}
	return r
}

// explainText warns of a column that stays text although it seems meant to have a type.
func (t *Table) explainText(e *evidence, c conventions, name string) {
	month, day := e.dayFirst.notTimestamp, e.monthFirst.notTimestamp
	comma, point := e.point.notDouble, e.comma.notDouble
	switch {
	case e.hasAmounts() && !e.amounts.otherUnit.found():
		t.warnf("Column %s stays text because it has amounts such as %s. Choose its type to read them as numbers.", name,
			t.cite(e.amounts.first))
	case day.isMoment(false) && month.isMoment(true):
		t.warnf("Column %s stays text because the day comes first in %s and the month in %s.", name, t.cite(day), t.cite(month))
	case point.isDouble('.') && comma.isDouble(','):
		t.warnf("Column %s stays text because the decimal mark is a point in %s and a comma in %s.", name, t.cite(point), t.cite(comma))
	case 2*e.values > e.polled:
		readings := slices.Concat(c.readingsAs(value.Integer), c.readingsAs(value.Double), c.readingsAs(value.Boolean),
			c.readingsAs(value.Timestamp))
		if fitting, misfit := e.sift(readings); len(fitting) == 0 {
			t.warnf("Column %s stays text because %s does not fit the type of its other cells.", name, t.cite(misfit))
		} else {
			t.warnf("Column %s stays text because its numbers may be codes or telephone numbers. Choose its type to convert it.", name)
		}
	}
}

func (t *Table) forceReading(e *evidence, c conventions, name string, as value.Type) (reading, error) {
	if e.amounts != nil && value.Numeric(as) {
		if other := e.amounts.otherUnit; other.found() {
			return reading{}, grid.Errorf(other.line, "Column %s cannot have the type %s: %s has another unit than the cells above it.",
				name, as, t.cite(other))
		}
		r, err := t.forceReading(&e.amounts.evidence, c, name, as)
		r.amounts = true
		return r, err
	}
	readings := c.readingsAs(as)
	// Settle the mark first, or 1.234 would pass as an integer in a file that has decimal points.
	if as == value.Integer && e.point.isPossible() && e.comma.isPossible() {
		if meant, d := c.choose(e, readings); d == nil {
			readings = []reading{meant}
		}
	}
	fitting, misfit := e.sift(readings)
	if len(fitting) == 0 {
		return reading{}, grid.Errorf(misfit.line, "Column %s cannot have the type %s: %s does not fit it.", name, as, t.cite(misfit))
	}
	r, d := c.choose(e, fitting)
	if d != nil {
		return r, grid.Errorf(d.line, "Column %s cannot have the type %s because %s in %s. Choose the %s.", name, as, d.question,
			t.cite(d.example), d.setting)
	}
	return r, nil
}

func (t *Table) cite(e example) string {
	return fmt.Sprintf("%s on %s %d", grid.Quote(e.text), t.lineWord(), e.line)
}
