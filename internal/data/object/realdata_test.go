package object_test

import (
	"testing"

	"ambit/internal/data/object"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/checkout"
)

func TestAirportsByStateAndTheirRoutes(t *testing.T) {
	t.Parallel()
	airports, flights := checkout.Data(t, "airports.csv"), checkout.Data(t, "flights-airport.csv")
	w := New(t)
	ana := w.User("ana", w.Hospital)
	project := w.Project(ana, w.Clinical, "Flights")
	view := w.View(ana, project, w.Upload(ana, project, "airports.csv", string(airports)).Dataset, "by-state", ByAttribute("state"))
	travel := w.Ontology(ana, project, "travel")
	airport := travel.Define(ana, ObjectType("Airport", view, "iata", "name", "state", "latitude"))
	route := ObjectType("Route", w.Upload(ana, project, "flights.csv", string(flights)).Dataset, "origin", "destination", "count")
	route.Object.Key = []string{"origin", "destination"}
	travel.Define(ana, ForeignKey("departs", travel.Define(ana, route), "origin", airport))

	count := func() int64 {
		count, err := travel.Reader(ana).Count(Objects("Airport"))
		OK(t, err)
		return count
	}
	Equal(t, "with no attribute", count(), 0)
	w.Attribute(ana, "state", "AK")
	Equal(t, "in AK", count(), 263)
	w.Attribute(ana, "state", "TX", "CA")
	Equal(t, "in TX and CA", count(), 414)

	w.Attribute(ana, "state", "GA")
	groups, err := travel.Reader(ana).Aggregate(travel.Get(ana, "Airport", "ATL").Linked("routes"),
		object.Aggregation{Metrics: []object.Metric{{Kind: object.Count}, {Kind: object.Sum, Property: "count"}}})
	OK(t, err)
	Equal(t, "ATL's routes and flights", figures(groups), []string{": 173 414513"})
}
