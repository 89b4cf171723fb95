package tabular

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"ambit/internal/platform/value"
)

// TestMain fixes the seed, so that every run checks the same cases. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func piecesOf(pieces ...string) *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOf(rapid.SampledFrom(pieces)), func(parts []string) string { return strings.Join(parts, "") })
}

func canonicalCell(as value.Type, precision time.Duration) *rapid.Generator[string] {
	instants := rapid.Int64Range(time.Date(1, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro(),
		time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC).UnixMicro())
	formatted := func(layout string) *rapid.Generator[string] {
		return rapid.Map(instants, func(micros int64) string { return time.UnixMicro(micros).UTC().Truncate(precision).Format(layout) })
	}
	switch as {
	case value.Integer:
		return rapid.Map(rapid.Int64(), func(n int64) string { return strconv.FormatInt(n, 10) })
	case value.Double:
		return rapid.Map(rapid.Float64(), func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) })
	case value.Boolean:
		return rapid.Map(rapid.Bool(), strconv.FormatBool)
	case value.Date:
		return formatted(time.DateOnly)
	case value.Timestamp:
		return formatted(time.RFC3339Nano)
	}
	awkward := piecesOf("a", "é", "😀", " ", ",", ";", "\t", "\"", "\r", "\n", "<", "&", "\\", "_", "_x0041", "\x01", "\u2028", "=")
	return rapid.OneOf(awkward, rapid.String()).Filter(func(s string) bool { return !strings.Contains(s, "\x00") })
}

// drawTable numbers its rows in the first column, so that none is empty.
func drawTable(t *rapid.T, precision time.Duration) ([]value.Column, [][]string) {
	columns := []value.Column{{Name: "id", Type: value.Integer}}
	for i, as := range rapid.SliceOfN(rapid.SampledFrom(value.Types), 1, 6).Draw(t, "types") {
		columns = append(columns, value.Column{Name: fmt.Sprint("c", i), Type: as})
	}
	rows := make([][]string, rapid.IntRange(1, 8).Draw(t, "rows"))
	for i := range rows {
		rows[i] = []string{strconv.Itoa(i)}
		for _, column := range columns[1:] {
			rows[i] = append(rows[i], rapid.OneOf(canonicalCell(column.Type, precision), rapid.Just("")).Draw(t, "cell"))
		}
	}
	return columns, rows
}

func TestWrittenTablesReadBack(t *testing.T) {
	for format, precision := range map[Format]time.Duration{CSV: time.Microsecond, XLSX: time.Millisecond} {
		t.Run(string(format), rapid.MakeCheck(func(t *rapid.T) {
			columns, rows := drawTable(t, precision)
			types := map[int]value.Type{}
			for i, column := range columns {
				types[i] = column.Type
			}
			table, got := read(t, write(t, format, columns, rows), Options{Types: types, DecimalMark: '.'})
			wantEqual(t, "columns", table.Columns, columns)
			wantEqual(t, "row count", len(got), len(rows))
			for i, row := range rows {
				for j, want := range row {
					if format == CSV && looksLikeFormula(want) {
						want = "'" + want
					}
					if cell := got[i][j]; cell != want && (types[j] != value.Double || parseFloat(t, cell) != parseFloat(t, want)) {
						t.Fatalf("got %q, want %q", cell, want)
					}
				}
			}
		}))
	}
}

func parseFloat(t reporter, text string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(text, 64)
	must(t, err)
	return value
}

func TestJSONIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		columns, rows := drawTable(t, time.Microsecond)
		var objects []map[string]json.RawMessage
		must(t, json.Unmarshal([]byte(write(t, JSON, columns, rows)), &objects))
		for i, row := range rows {
			for j, want := range row {
				got := string(objects[i][columns[j].Name])
				if as := columns[j].Type; want == "" {
					want = "null"
				} else if as == value.String || as == value.Date || as == value.Timestamp {
					must(t, json.Unmarshal([]byte(got), &got))
				}
				wantEqual(t, "value", got, want)
			}
		}
	})
}

func TestAnyFileGivesCanonicalRowsOrAMessage(t *testing.T) {
	text := piecesOf("a", "1", "0", "234", ".", ",", ";", "-", "e", "\"", " ", "\n", "\n", "\r", "\t", "\x00", "\xE9", "é",
		"2024-01-02", " 10:30", "true")
	markup := piecesOf("<row>", "</row>", "<row/>", `<c>`, `<c r="C1" t="s">`, "</c>", "<v>", "</v>", "<is>", "</is>", "<t>", "</t>",
		"0", "1.5", "&", "_x0000_", "\xE9", "<", ">", "<![CDATA[", "]]>", "<c><v>2</v></c>")
	rapid.Check(t, func(t *rapid.T) {
		for _, content := range []string{
			text.Draw(t, "text"), "a\n" + text.Draw(t, "cells"),
			workbook(t, "<row>"+markup.Draw(t, "markup")+"</row>", "<si><t>s</t></si>"),
		} {
			table, err := inspect(t, content, Options{})
			if _, isFault := errors.AsType[*Error](err); isFault {
				continue
			}
			must(t, err)
			for _, row := range allRows(t, table) {
				for i, column := range table.Columns {
					if row[i] != "" && !isCanonical(row[i], column.Type) {
						t.Fatalf("%q is no canonical %s", row[i], column.Type)
					}
				}
			}
		}
	})
}

func isCanonical(cell string, as value.Type) bool {
	var err error
	switch as {
	case value.Integer:
		_, err = strconv.ParseInt(cell, 10, 64)
	case value.Double:
		return isPlainNumber(cell)
	case value.Boolean:
		return cell == "true" || cell == "false"
	case value.Date:
		_, err = time.Parse(time.DateOnly, cell)
	case value.Timestamp:
		_, err = time.Parse("2006-01-02T15:04:05.999999Z", cell)
	}
	return err == nil && utf8.ValidString(cell) && !strings.Contains(cell, "\x00")
}
