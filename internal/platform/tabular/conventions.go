package tabular

import (
	"slices"

	"ambit/internal/platform/value"
)

// conventions are the ways of writing numbers and dates that a file may be using.
type conventions struct {
	marks      []byte
	monthFirst []bool
	// provenMark is the decimal mark on which all unambiguous columns agree, or 0.
	provenMark     byte
	commaSeparated bool
}

func (t *Table) conventions(columns []evidence, o Options) conventions {
	c := conventions{marks: []byte{'.', ','}, monthFirst: []bool{false, true}, commaSeparated: t.Separator == ','}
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
		c.provenMark = '.'
	case comma && !point:
		c.provenMark = ','
	}
	return c
}

// readingsAs lists the ways to read a column as the given type.
func (c conventions) readingsAs(as value.Type) []reading {
	var readings []reading
	switch as {
	case value.Integer, value.Double:
		for _, mark := range c.marks {
			readings = append(readings, reading{as: as, mark: mark})
		}
	case value.Date, value.Timestamp:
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
	readings := []reading{{as: value.Boolean}}
	for _, mark := range c.marks {
		if as := e.number(mark).numberType(); as != value.String {
			readings = append(readings, reading{as: as, mark: mark})
		}
	}
	if e.hasTime {
		readings = append(readings, c.readingsAs(value.Timestamp)...)
	} else {
		readings = append(readings, c.readingsAs(value.Date)...)
	}
	fitting, _ := e.sift(readings)
	return fitting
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
		mark := c.likelyMark(e)
		if mark == 0 {
			return first, &doubt{e.marked, "a decimal mark and a thousands mark cannot be told apart", "decimal mark"}
		}
		return readings[slices.IndexFunc(readings, func(r reading) bool { return r.mark == mark })], nil
	}
	return first, nil
}

// likelyMark decides for a column that is numbers with either mark, or returns 0.
func (c conventions) likelyMark(e *evidence) byte {
	if !c.commaSeparated || e.hasComma {
		return c.provenMark
	}
	// Between commas, 1.234 is nearly always a fraction. A quoted "1,5" elsewhere may be just a
	// list, so it is enough to raise a doubt but not to make this a thousand.
	if c.provenMark == ',' {
		return 0
	}
	return '.'
}
