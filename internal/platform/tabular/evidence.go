package tabular

import (
	"bytes"
	"cmp"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/tabular/literal"
	"ambit/internal/platform/value"
)

const (
	// exampleLength is enough to parse a cell again, and more than a message shows.
	exampleLength = 100
	// polledCells is how many cells decide whether a column of text was meant to have a type.
	polledCells = 200
)

// example is the first cell of some kind in a column. Its zero value means that there was none.
type example struct {
	line int
	text []byte
}

func (e *example) found() bool { return e.line > 0 }

func (e *example) note(cell []byte, line int) {
	if e.line == 0 {
		*e = example{line, []byte(grid.Cut(cell, exampleLength))}
	}
}

func (e *example) isDouble(mark byte) bool {
	return literal.ScanNumber(literal.Trim(e.text), mark)&literal.FitsDouble != 0
}

func (e *example) isMoment(monthFirst bool) bool {
	var moment literal.Moment
	return moment.Parse(literal.Trim(e.text)) && moment.FitsOrder(monthFirst)
}

// evidence is what a column's cells say about its type. Each way of reading is followed until its
// first misfit, so a column of text soon costs nothing.
type evidence struct {
	filled bool
	// Of the first polled cells, values look like numbers, dates or booleans.
	polled, values int

	point, comma numberEvidence
	marked       example // a number that depends on the decimal mark
	hasComma     bool

	// amounts is nil until a cell such as $5 or 5% turns up among numbers.
	amounts *amountEvidence

	notBoolean example

	dayFirst, monthFirst momentEvidence
	unordered            example // a date that depends on the order
	hasTime              bool
	hasZone, lacksZone   bool
}

// numberEvidence follows one decimal mark.
type numberEvidence struct {
	notInteger, notDouble example
	forms                 literal.NumberForm
}

// amountEvidence follows a column's numbers without their units and brackets.
type amountEvidence struct {
	evidence
	first     example
	unit      rune
	otherUnit example
}

// momentEvidence follows one order of day and month.
type momentEvidence struct {
	notDate, notTimestamp example
}

// observe takes a filled cell. isNumeric says that the file itself stores it as a number.
func (e *evidence) observe(cell []byte, isNumeric bool, line int) {
	e.filled = true
	if e.polled < polledCells {
		if e.polled++; literal.IsValue(cell) {
			e.values++
		}
	}
	e.observeAmount(cell, isNumeric, line)
	if e.mayBeNumbers() {
		e.observeNumber(cell, isNumeric, line)
	}
	if !e.notBoolean.found() {
		if _, ok := literal.ParseBoolean(literal.Trim(cell)); !ok {
			e.notBoolean.note(cell, line)
		}
	}
	if e.dayFirst.isPossible() || e.monthFirst.isPossible() {
		e.observeMoment(cell, line)
	}
}

func (e *evidence) mayBeNumbers() bool { return e.point.isPossible() || e.comma.isPossible() }

func (e *evidence) hasAmounts() bool { return e.amounts != nil && e.amounts.mayBeNumbers() }

func (e *evidence) observeAmount(cell []byte, isNumeric bool, line int) {
	if !e.mayBeNumbers() && !e.hasAmounts() {
		return
	}
	number, unit, isAmount := literal.CutAmount(literal.Trim(cell))
	if e.amounts == nil {
		if !isAmount {
			return
		}
		e.amounts = &amountEvidence{evidence: *e}
		e.amounts.first.note(cell, line)
	}
	a := e.amounts
	if a.unit = cmp.Or(a.unit, unit); unit != 0 && unit != a.unit {
		a.otherUnit.note(cell, line)
	}
	if unit == '%' {
		a.point.notInteger.note(cell, line)
		a.comma.notInteger.note(cell, line)
	}
	a.observeNumber(number, isNumeric, line)
}

func (e *evidence) observeNumber(cell []byte, isNumeric bool, line int) {
	text := literal.Trim(cell)
	var form literal.NumberForm
	if isNumeric || e.point.isPossible() {
		if form = literal.ScanNumber(text, '.'); isNumeric {
			form &^= literal.HasMark | literal.MayBeCode
		}
		e.point.observe(form, cell, line)
	}
	if e.comma.isPossible() {
		if form&literal.HasMark != 0 {
			e.marked.note(cell, line)
			e.hasComma = e.hasComma || bytes.IndexByte(text, ',') >= 0
		}
		if !isNumeric && (form == 0 || form&literal.HasMark != 0) {
			form = literal.ScanNumber(text, ',')
		}
		e.comma.observe(form, cell, line)
	}
}

func (n *numberEvidence) isPossible() bool { return !n.notDouble.found() || !n.notInteger.found() }

func (n *numberEvidence) observe(form literal.NumberForm, cell []byte, line int) {
	n.forms |= form
	if form&literal.FitsInteger == 0 {
		n.notInteger.note(cell, line)
	}
	if form&literal.FitsDouble == 0 {
		n.notDouble.note(cell, line)
	}
}

func (e *evidence) observeMoment(cell []byte, line int) {
	var moment literal.Moment
	parsed := moment.Parse(literal.Trim(cell))
	fitsDayFirst := parsed && moment.FitsOrder(false)
	fitsMonthFirst := fitsDayFirst
	if parsed && moment.NeedsOrder {
		fitsMonthFirst = moment.FitsOrder(true)
		e.unordered.note(cell, line)
	}
	e.dayFirst.observe(fitsDayFirst, &moment, cell, line)
	e.monthFirst.observe(fitsMonthFirst, &moment, cell, line)
	if moment.HasTime {
		e.hasTime = true
		e.hasZone, e.lacksZone = e.hasZone || moment.HasZone, e.lacksZone || !moment.HasZone
	}
}

func (m *momentEvidence) isPossible() bool { return !m.notTimestamp.found() }

func (m *momentEvidence) observe(fits bool, moment *literal.Moment, cell []byte, line int) {
	if !fits {
		m.notTimestamp.note(cell, line)
	}
	if !fits || !moment.IsMidnight() {
		m.notDate.note(cell, line)
	}
}

// sift returns the readings that fit every cell. Of the others, the one that held longest is what
// the file meant, so its misfit is the cell to show.
func (e *evidence) sift(readings []reading) (fitting []reading, latest example) {
	for _, r := range readings {
		if misfit := e.misfit(r); !misfit.found() {
			fitting = append(fitting, r)
		} else if misfit.line > latest.line {
			latest = *misfit
		}
	}
	return fitting, latest
}

// misfit returns the first cell that cannot be read in the given way.
func (e *evidence) misfit(r reading) *example {
	number, moment := e.number(r.mark), &e.dayFirst
	if r.monthFirst {
		moment = &e.monthFirst
	}
	switch r.as {
	case value.Integer:
		return &number.notInteger
	case value.Double:
		return &number.notDouble
	case value.Boolean:
		return &e.notBoolean
	case value.Date:
		return &moment.notDate
	case value.Timestamp:
		return &moment.notTimestamp
	}
	return &example{}
}

func (e *evidence) number(mark byte) *numberEvidence {
	if mark == ',' {
		return &e.comma
	}
	return &e.point
}

// numberType is the type that the column has with this decimal mark, or String.
func (n *numberEvidence) numberType() value.Type {
	switch {
	case !n.isPossible():
		return value.String
	case n.forms&literal.MayBeCode != 0 && n.forms&(literal.HasFraction|literal.IsNegative) == 0:
		return value.String
	case n.notInteger.found() || n.forms&literal.HasFraction != 0 && !n.notDouble.found():
		return value.Double
	}
	return value.Integer
}

// provenMark returns the only decimal mark with which the column is numbers, or 0.
func (e *evidence) provenMark() byte {
	switch {
	case !e.comma.isPossible() && e.point.numberType() != value.String:
		return '.'
	case !e.point.isPossible() && e.comma.numberType() != value.String:
		return ','
	}
	return 0
}
