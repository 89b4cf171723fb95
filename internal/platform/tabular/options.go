package tabular

import (
	"maps"
	"slices"
	"strings"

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

// Encodings lists the standard name of each encoding that can be chosen, the common ones first.
var Encodings = slices.Concat(delimited.CommonEncodings, strings.Fields(`utf-16le utf-16be gb18030 euc-jp iso-2022-jp windows-1258
	iso-8859-2 iso-8859-3 iso-8859-4 iso-8859-5 iso-8859-6 iso-8859-7 iso-8859-8 iso-8859-10 iso-8859-13 iso-8859-14 iso-8859-15
	iso-8859-16 koi8-r koi8-u ibm866 x-mac-cyrillic`))

// Options overrides detection. A zero value means "detect".
type Options struct {
	Separator rune
	// Encoding is any WHATWG label, and is never detected. A byte-order mark overrides it, and the default is UTF-8.
	Encoding string
	// HeaderRow is a line or sheet row counted from 1, or NoHeader.
	HeaderRow int
	Sheet     string
	// DecimalMark is '.' or ','.
	DecimalMark rune
	DateOrder   DateOrder
	// Types forces types by index into Table.Columns. A cell that does not fit is an error.
	Types map[int]value.Type
	// SkipLastRow leaves out the last filled row, such as a total.
	SkipLastRow bool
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
	if _, _, err := delimited.EncodingNamed(o.Encoding); err != nil && o.Encoding != "" {
		return err
	}
	for _, index := range slices.Sorted(maps.Keys(o.Types)) {
		if chosen := o.Types[index]; chosen != "" && !slices.Contains(value.Types, chosen) {
			return grid.Errorf(0, "The type %q of column %d is not known; choose string, integer, double, boolean, date or timestamp.",
				chosen, index+1)
		}
	}
	return nil
}
