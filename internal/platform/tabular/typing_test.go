package tabular

import (
	"strings"
	"testing"

	"ambit/internal/platform/value"
)

// oneColumn makes a file whose first column has the cells, which are given between bars.
func oneColumn(cells string) string {
	const end = `",x` + "\n"
	return "value,other\n" + `"` + strings.ReplaceAll(cells, "|", end+`"`) + end
}

func TestTypesThatFit(t *testing.T) {
	for _, c := range []struct {
		cells string
		as    value.Type
		want  string
	}{
		{"1|-20||0", value.Integer, "1|-20||0"},
		{"9223372036854775807|-9223372036854775808", value.Integer, "9223372036854775807|-9223372036854775808"},
		{"1,234,567|12", value.Integer, "1234567|12"},
		{"+5|−3", value.Integer, "5|-3"},
		{"1|2.50|.5|10.0", value.Double, "1|2.5|0.5|10"},
		{"1.234|5.678|1e-05", value.Double, "1.234|5.678|1e-05"},
		{"1.5E+10|0.30000000000000004", value.Double, "1.5E+10|0.30000000000000004"},
		{"1.234,5|0,25|1 000,75", value.Double, "1234.5|0.25|1000.75"},
		{"TRUE|false|True", value.Boolean, "true|false|true"},
		{"2024-02-29|2024/1/5|3 Mar 2024|March 4, 2024", value.Date, "2024-02-29|2024-01-05|2024-03-03|2024-03-04"},
		{"01/02/2024|13/02/2024", value.Date, "2024-02-01|2024-02-13"},
		{"01/02/2024|02/13/2024", value.Date, "2024-01-02|2024-02-13"},
		{"2024-01-01|2024-01-01 1:05 PM", value.Timestamp, "2024-01-01T00:00:00Z|2024-01-01T13:05:00Z"},
		{"2024-01-01T00:30:00.123456+02:00", value.Timestamp, "2023-12-31T22:30:00.123456Z"},
		{"|", value.String, "|"},
	} {
		t.Run(c.cells, func(t *testing.T) {
			table, rows := read(t, oneColumn(c.cells), Options{})
			wantEqual(t, "type", table.Columns[0].Type, c.as)
			wantEqual(t, "cells", strings.Join(columnOf(rows, 0), "|"), c.want)
			wantWarning(t, table, "")
		})
	}
}

func TestColumnsThatStayText(t *testing.T) {
	for cells, warning := range map[string]string{
		"007|12":                       "",
		"0E0|0E8":                      "",
		"0E0|1.5":                      "",
		"12E3|45":                      "may be codes",
		"+4930123456|+15551234":        "may be codes",
		"192.168.100.200":              "may be codes",
		"9223372036854775808":          "",
		"0.12345678901234567890123":    "",
		"9007199254740993|0.5":         "does not fit",
		"1e999":                        "",
		"1|2|NA":                       `"NA" on line 4 does not fit`,
		"None|true":                    "",
		"NaN|Infinity":                 "",
		"yes|no":                       "",
		"2023-02-29":                   "does not fit",
		"01/02/24":                     "",
		"2024-01-01T00:00:00.1234567Z": "",
		"01/02/2024|03/04/2024":        `day and month cannot be told apart in "01/02/2024" on line 2`,
		"13/02/2024|02/13/2024":        `the day comes first in "13/02/2024" on line 2`,
		"12|1,234":                     `a decimal mark and a thousands mark cannot be told apart in "1,234" on line 3`,
		"1.5|2,5":                      `a point in "1.5" on line 2 and a comma in "2,5" on line 3`,
	} {
		t.Run(cells, func(t *testing.T) {
			table, rows := read(t, oneColumn(cells), Options{})
			wantEqual(t, "type", table.Columns[0].Type, value.String)
			wantEqual(t, "cells", strings.Join(columnOf(rows, 0), "|"), cells)
			wantWarning(t, table, warning)
		})
	}
}

func TestTheLastCellCounts(t *testing.T) {
	table, _ := read(t, "a,b,c\n"+strings.Repeat("1,1,1\n", 100_000)+"01,1.5,1\n", Options{})
	wantEqual(t, "columns", table.Columns, []value.Column{
		{Name: "a", Type: value.String}, {Name: "b", Type: value.Double}, {Name: "c", Type: value.Integer},
	})
	wantWarning(t, table, "line 100002")
}

func TestWhatSettlesADoubt(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		options Options
		as      value.Type
		want    string
	}{
		"nothing, for a point": {"a;b\n1.234;x\n", Options{}, value.String, "1.234"},
		"nothing, for a comma": {"a;b\n1,234;x\n", Options{}, value.String, "1,234"},
		"a decimal comma":      {"a;b\n1,234;0,5\n", Options{}, value.Double, "1.234"},
		"a decimal point":      {"a,b\n\"1,234\",0.5\n", Options{}, value.Integer, "1234"},
		"both marks":           {"a;b;c\n1,234;0,5;0.5\n", Options{}, value.String, "1,234"},
		"a possible list":      {"a,b\n1.234,\"1,2\"\n", Options{}, value.String, "1.234"},
		"chosen comma":         {"a,b\n1.234,x\n", Options{DecimalMark: ','}, value.Integer, "1234"},
		"chosen point":         {"a;b\n1.234;0,5\n", Options{DecimalMark: '.'}, value.Double, "1.234"},
		"day first":            {"a\n01/02/2024\n", Options{DateOrder: DayFirst}, value.Date, "2024-02-01"},
		"month first":          {"a\n01/02/2024\n", Options{DateOrder: MonthFirst}, value.Date, "2024-01-02"},
	} {
		t.Run(name, func(t *testing.T) {
			table, rows := read(t, c.content, c.options)
			wantEqual(t, "type", table.Columns[0].Type, c.as)
			wantEqual(t, "cell", rows[0][0], c.want)
		})
	}
}

func TestForcedTypes(t *testing.T) {
	for _, c := range []struct {
		cells string
		as    value.Type
		want  string
		fault Error
	}{
		{cells: "1.50|2", as: value.String, want: "1.50|2"},
		{cells: "1|2", as: value.Double, want: "1|2"},
		{cells: "1.0|2.00", as: value.Integer, want: "1|2"},
		{cells: "1,234", as: value.Integer, want: "1234"},
		{cells: "12E3", as: value.Double, want: "12E3"},
		{cells: "|", as: value.Boolean, want: "|"},
		{cells: "2024-01-02 00:00:00", as: value.Date, want: "2024-01-02"},
		{cells: "2024-01-02", as: value.Timestamp, want: "2024-01-02T00:00:00Z"},
		{
			cells: "1|NA", as: value.Integer,
			fault: Error{Line: 3, Message: `Column "value" cannot have the type integer: "NA" on line 3`},
		},
		{cells: "007", as: value.Integer, fault: Error{Line: 2, Message: "007"}},
		{cells: "1.234", as: value.Integer, fault: Error{Line: 2, Message: "1.234"}},
		{cells: "1,5|x", as: value.Double, fault: Error{Line: 3, Message: `"x"`}},
		{cells: "1,234", as: value.Double, fault: Error{Line: 2, Message: "Choose the decimal mark"}},
		{cells: "2024-01-02 10:00", as: value.Date, fault: Error{Line: 2, Message: "10:00"}},
		{cells: "01/02/2024", as: value.Date, fault: Error{Line: 2, Message: "Choose the date order"}},
	} {
		t.Run(c.cells+" as "+string(c.as), func(t *testing.T) {
			content, o := oneColumn(c.cells), Options{Types: map[int]value.Type{0: c.as}}
			if c.fault.Line > 0 {
				_, err := inspect(t, content, o)
				wantError(t, err, c.fault)
				return
			}
			table, rows := read(t, content, o)
			wantEqual(t, "type", table.Columns[0].Type, c.as)
			wantEqual(t, "cells", strings.Join(columnOf(rows, 0), "|"), c.want)
		})
	}
}

func TestMixedZonesAreReported(t *testing.T) {
	table, _ := read(t, oneColumn("2024-01-01 10:00|2024-01-01T10:00:00+01:00"), Options{})
	wantWarning(t, table, "read as UTC")
}
