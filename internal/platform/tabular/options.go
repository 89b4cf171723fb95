package tabular

import (
	"maps"
	"slices"

	"ambit/internal/platform/tabular/delimited"
	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/value"
)

// DateOrder says how to read a date such as 01/02/2024.
type DateOrder string

// The date orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

// NoHeader is the header row of a file that starts with data.
const NoHeader = -1

// Encodings lists the values of Options.Encoding. Only the first four are detected.
var Encodings = delimited.Encodings()

// Options overrides detection. A zero value means "detect".
type Options struct {
	Separator rune
	Encoding  string
	// HeaderRow is a line or sheet row counted from 1, or NoHeader.
	HeaderRow int
	Sheet     string
	// DecimalMark is '.' or ','.
	DecimalMark rune
	DateOrder   DateOrder
	// Types forces types by index into Table.Columns. A cell that does not fit is an error.
	Types map[int]value.Type
	// Partial says that the file is only the start of a CSV, so an unfinished last line is dropped.
	Partial bool
}

func (o Options) validate() error {
	switch {
	case o.HeaderRow < NoHeader:
		return grid.Errorf(0, "The header row cannot be %d; rows are counted from 1.", o.HeaderRow)
	case o.DecimalMark != 0 && o.DecimalMark != '.' && o.DecimalMark != ',':
		return grid.Errorf(0, "%q cannot be a decimal mark; choose a point or a comma.", o.DecimalMark)
	case o.DateOrder != "" && o.DateOrder != DayFirst && o.DateOrder != MonthFirst:
		return grid.Errorf(0, "The date order %q is not known; choose %s or %s.", o.DateOrder, DayFirst, MonthFirst)
	}
	for _, index := range slices.Sorted(maps.Keys(o.Types)) {
		if chosen := o.Types[index]; chosen != "" && !slices.Contains(value.Types, chosen) {
			return grid.Errorf(0, "The type %q of column %d is not known; choose string, integer, double, boolean, date or timestamp.",
				chosen, index+1)
		}
	}
	return nil
}
