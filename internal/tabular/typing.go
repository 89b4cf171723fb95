package tabular

import (
	"fmt"
	"maps"
	"slices"

	"ambit/internal/tabular/grid"
	"ambit/internal/tabular/literal"
)

// conventions are the ways of writing numbers and dates that a file may be using.
type conventions struct {
	marks []byte
	// usualMark decides for a column that is numbers with either mark. It is 0 when unknown.
	usualMark byte
	// trustPoint means that 1.234 is a fraction, though 1,234 is still in doubt.
	trustPoint bool
	monthFirst []bool
}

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
		if chosen := o.Types[i]; chosen == "" {
			t.readings[i] = t.detectReading(e, c, name)
		} else if r, err := t.forceReading(e, c, name, chosen); err == nil {
			t.readings[i] = r
		} else {
			return err
		}
		t.Columns[i].Type = t.readings[i].as
		if t.Columns[i].Type == Timestamp && e.hasZone && e.lacksZone {
			t.warnf("Column %s has times with and without a time zone; those without were read as UTC.", name)
		}
	}
	return nil
}

func (t *Table) conventions(columns []evidence, o Options) conventions {
	c := conventions{marks: []byte{'.', ','}, monthFirst: []bool{false, true}}
	if o.DecimalMark != 0 {
		c.marks = []byte{byte(o.DecimalMark)}
	}
	if o.DateOrder != "" {
		c.monthFirst = []bool{o.DateOrder == MonthFirst}
	}
	var point, comma bool
	for i := range columns {
		mark := columns[i].provenMark()
		point, comma = point || mark == '.', comma || mark == ','
	}
	switch {
	case point && !comma:
		c.usualMark = '.'
	case comma && !point:
		c.usualMark = ','
	}
	// Programs that write decimal commas do not separate with commas, so 1.234 is a fraction there.
	c.trustPoint = t.Separator == ',' && !comma
	return c
}

// readingsAs lists the ways to read a column as the given type.
func (c conventions) readingsAs(as Type) []reading {
	var readings []reading
	switch as {
	case Integer, Double:
		for _, mark := range c.marks {
			readings = append(readings, reading{as: as, mark: mark})
		}
	case Date, Timestamp:
		for _, monthFirst := range c.monthFirst {
			readings = append(readings, reading{as: as, monthFirst: monthFirst})
		}
	default:
		readings = append(readings, reading{as: as})
	}
	return readings
}

// detectedReadings lists the ways in which a column is something other than text.
func (c conventions) detectedReadings(e *evidence) []reading {
	if !e.filled {
		return nil
	}
	readings := []reading{{as: Boolean}}
	for _, mark := range c.marks {
		if as := e.number(mark).numberType(); as != String {
			readings = append(readings, reading{as: as, mark: mark})
		}
	}
	if e.hasTime {
		readings = append(readings, c.readingsAs(Timestamp)...)
	} else {
		readings = append(readings, c.readingsAs(Date)...)
	}
	return slices.DeleteFunc(readings, func(r reading) bool { return e.misfit(r).found() })
}

// doubt is a cell that can be read in two ways.
type doubt struct {
	example
	question, setting string
}

// choose picks one of several readings that all fit, or says why it cannot.
func (c conventions) choose(e *evidence, readings []reading) (reading, *doubt) {
	first := readings[0]
	switch {
	case len(readings) == 1:
	case first.mark == 0 && e.unordered.found():
		return first, &doubt{e.unordered, "day and month cannot be told apart", "date order"}
	case first.mark != 0 && e.marked.found():
		if c.usualMark == ',' {
			return readings[1], nil
		}
		if c.usualMark != '.' && (!c.trustPoint || e.comma.forms&literal.HasFraction != 0) {
			return first, &doubt{e.marked, "a decimal mark and a thousands mark cannot be told apart", "decimal mark"}
		}
	}
	return first, nil
}

func (t *Table) detectReading(e *evidence, c conventions, name string) reading {
	readings := c.detectedReadings(e)
	if len(readings) == 0 {
		t.warnOfMixture(e, name)
		return reading{as: String}
	}
	r, d := c.choose(e, readings)
	if d != nil {
		t.warnf("Column %s stays text because %s in %s. Choose the %s to convert it.", name, d.question, t.cite(d.example), d.setting)
		return reading{as: String}
	}
	return r
}

// warnOfMixture explains a column in which two cells each need the convention that the other rules out.
func (t *Table) warnOfMixture(e *evidence, name string) {
	if month, day := e.dayFirst.notTimestamp, e.monthFirst.notTimestamp; day.isMoment(false) && month.isMoment(true) {
		t.warnf("Column %s stays text because the day comes first in %s and the month in %s.", name, t.cite(day), t.cite(month))
	}
	if comma, point := e.point.notDouble, e.comma.notDouble; point.isDouble('.') && comma.isDouble(',') {
		t.warnf("Column %s stays text because the decimal mark is a point in %s and a comma in %s.", name, t.cite(point), t.cite(comma))
	}
}

func (t *Table) forceReading(e *evidence, c conventions, name string, as Type) (reading, error) {
	readings := c.readingsAs(as)
	// Settle the mark first, or 1.234 would pass as an integer in a file that has decimal points.
	if as == Integer && e.point.isPossible() && e.comma.isPossible() {
		if meant, d := c.choose(e, readings); d == nil {
			readings = []reading{meant}
		}
	}
	var fitting []reading
	var latest example // the reading that held longest is the one that the file meant
	for _, r := range readings {
		if misfit := e.misfit(r); !misfit.found() {
			fitting = append(fitting, r)
		} else if misfit.line > latest.line {
			latest = *misfit
		}
	}
	if len(fitting) == 0 {
		return reading{}, grid.Errorf(latest.line, "Column %s cannot have the type %s: %s does not fit it.", name, as, t.cite(latest))
	}
	r, d := c.choose(e, fitting)
	if d != nil {
		return r, grid.Errorf(d.line, "Column %s cannot have the type %s because %s in %s. Choose the %s.", name, as, d.question, t.cite(d.example), d.setting)
	}
	return r, nil
}

func (t *Table) cite(e example) string {
	return fmt.Sprintf("%s on %s %d", grid.Quote(e.text), t.lineWord(), e.line)
}
