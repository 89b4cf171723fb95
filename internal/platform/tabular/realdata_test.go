package tabular

import (
	"strconv"
	"testing"

	"ambit/internal/platform/value"
	"ambit/internal/testkit/checkout"
)

// readPublicFile also checks that the file survives an export to either format.
func readPublicFile(t *testing.T, name string, columns []value.Column) [][]string {
	t.Helper()
	table, rows := read(t, string(checkout.Data(t, name)), Options{})
	wantEqual(t, "columns", table.Columns, columns)
	wantWarning(t, table, "")
	for _, format := range []Format{CSV, XLSX} {
		table, again := read(t, write(t, format, columns, rows), Options{})
		wantEqual(t, "exported columns", table.Columns, columns)
		wantEqual(t, "exported rows", again, rows)
	}
	return rows
}

func TestAirportsAndFlights(t *testing.T) {
	airports := readPublicFile(t, "airports.csv", []value.Column{
		{Name: "iata", Type: value.String}, {Name: "name", Type: value.String}, {Name: "city", Type: value.String},
		{Name: "state", Type: value.String}, {Name: "country", Type: value.String}, {Name: "latitude", Type: value.Double},
		{Name: "longitude", Type: value.Double},
	})
	names, byState := map[string]string{}, map[string]int{}
	for _, row := range airports {
		names[row[0]] = row[1]
		byState[row[3]]++
	}
	wantEqual(t, "rows and codes", []int{len(airports), len(names)}, []int{3376, 3376})
	wantEqual(t, "states", []int{byState["AK"], byState["TX"], byState["CA"], byState["NA"]}, []int{263, 209, 205, 12})
	wantEqual(t, "35A", names["35A"], "Union County, Troy Shelton")
	wantEqual(t, "0E0 and 0E8 exist", names["0E0"] != "" && names["0E8"] != "", true)

	routes := readPublicFile(t, "flights-airport.csv", []value.Column{
		{Name: "origin", Type: value.String}, {Name: "destination", Type: value.String}, {Name: "count", Type: value.Integer},
	})
	var flights, atlantaRoutes, atlantaFlights int
	for _, row := range routes {
		count, err := strconv.Atoi(row[2])
		must(t, err)
		if flights += count; row[0] == "ATL" {
			atlantaRoutes++
			atlantaFlights += count
		}
		wantEqual(t, row[0]+" is an airport", names[row[0]] != "", true)
	}
	wantEqual(t, "totals", []int{len(routes), flights, atlantaRoutes, atlantaFlights}, []int{5366, 7_009_728, 173, 414_513})
}
