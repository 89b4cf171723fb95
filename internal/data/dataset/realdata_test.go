package dataset_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/checkout"
)

// exports uploads a file, and gives the rows of each export by their column names.
func (c clinic) exports(name string, content []byte, types ...value.Type) map[string][]map[string]string {
	stored := c.Upload(c.ana, c.project, name, string(content))
	Equal(c.t, "the types", Each(stored.Version.Columns, typeOf), types)
	return map[string][]map[string]string{
		"csv":  byHeader(readCSV(c.t, c.export(stored.Dataset, "csv"))),
		"xlsx": byHeader(readXLSX(c.t, c.export(stored.Dataset, "xlsx"))),
		"json": Each(readJSON(c.t, c.export(stored.Dataset, "json")), func(object map[string]any) map[string]string {
			row := map[string]string{}
			for name, value := range object {
				row[name] = fmt.Sprint(value)
			}
			return row
		}),
	}
}

func byHeader(rows [][]string) []map[string]string {
	return Each(rows[1:], func(cells []string) map[string]string {
		row := map[string]string{}
		for i, cell := range cells {
			row[rows[0][i]] = cell
		}
		return row
	})
}

func TestAirports(t *testing.T) {
	t.Parallel()
	content := checkout.Data(t, "airports.csv")
	original, types := byHeader(readCSV(t, content)), append(slices.Repeat([]value.Type{value.String}, 5),
		value.Double, value.Double)
	for format, rows := range newClinic(t).exports("airports.csv", content, types...) {
		names, states := map[string]string{}, map[string]int{}
		for i, row := range rows {
			names[row["iata"]] = row["name"]
			states[row["state"]]++
			Equal(t, "a row of the "+format, row, original[i])
		}
		Equal(t, "rows and distinct codes in the "+format, []int{len(rows), len(names)}, []int{3376, 3376})
		Equal(t, "states in the "+format, []int{states["AK"], states["TX"], states["CA"], states["NA"]}, []int{263, 209, 205, 12})
		Equal(t, "awkward rows of the "+format, []any{names["0E0"] != "", names["0E8"] != "", names["35A"]},
			[]any{true, true, "Union County, Troy Shelton"})
	}
}

func TestFlights(t *testing.T) {
	t.Parallel()
	content, airports := checkout.Data(t, "flights-airport.csv"), map[string]bool{}
	for _, airport := range byHeader(readCSV(t, checkout.Data(t, "airports.csv"))) {
		airports[airport["iata"]] = true
	}
	for format, rows := range newClinic(t).exports("flights-airport.csv", content, value.String, value.String, value.Integer) {
		total, routes, flights := 0, map[string]int{}, map[string]int{}
		for _, row := range rows {
			count, err := strconv.Atoi(row["count"])
			OK(t, err)
			total += count
			routes[row["origin"]]++
			flights[row["origin"]] += count
			Equal(t, "whether "+row["origin"]+" is an airport", airports[row["origin"]], true)
		}
		Equal(t, "the sums of the "+format, []int{len(rows), total, routes["ATL"], flights["ATL"]},
			[]int{5366, 7_009_728, 173, 414_513})
	}
}
