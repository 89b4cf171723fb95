package object_test

import (
	"fmt"
	"strings"
	"testing"

	"ambit/internal/data/object"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAChartCountsItsExtremes(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	data := w.Upload(w.Ana, w.Data, "extremes", "id,tenths,huge,tiny,day\n1,0.01,-9223372036854775808,-1e-300,0001-01-01\n"+
		"2,0.3,9223372036854775807,1e300,9999-12-31\n").Dataset
	columns := []string{"id", "tenths", "huge", "tiny", "day"}
	w.Health.Define(w.Ana, ObjectType("Extreme", data, columns...))
	for _, column := range columns {
		bars, err := w.Health.Reader(w.Ana).Chart(Objects("Extreme"), column)
		OK(t, err)
		Equal(t, "the first and the last bar of "+column, []int64{bars[0].Count, bars[len(bars)-1].Count}, []int64{1, 1})
	}
}

// A wide dataset keeps its later columns in an array of text.
func TestTheLaterColumnsOfAWideDataset(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	var file strings.Builder
	for i := range 260 {
		fmt.Fprintf(&file, "c%d,", i)
	}
	filler := strings.Repeat("x,", 260)
	file.WriteString("n,day,region,clinic\n" + filler + "10,2026-01-05,east,1\n" + filler + "9,2026-01-05,east,\n" + filler +
		"8,2026-01-06,west,1\n")
	view := w.View(w.Ana, w.Care, w.Upload(w.Ana, w.Data, "wide", file.String()).Dataset, "wide", ByAttribute("region"))
	joined := ObjectType("Joined", view, "n", "day")
	joined.Object.Key = []string{"day", "n"}
	w.Health.Define(w.Ana, joined)
	Equal(t, "joined keys", w.Health.Keys(w.West, Objects("Joined")), keys("2026-01-06:8"))

	wide := w.Health.Define(w.Ana, ObjectType("Wide", view, "n", "day", "clinic"))
	w.Health.Define(w.Ana, ForeignKey("wide-clinic", wide, "clinic", w.Clinic))
	w.Health.Define(w.Ana, ActionType("move", Parameters{Takes("wide", wide), Optional("day", value.Date)},
		models.Rule{Kind: models.Modify, Object: "wide", Set: Given("day")}))
	w.Health.Apply(w.East, "move", "wide", "10", "day", "2025-01-01")
	Equal(t, "by key", w.Health.Keys(w.East, Objects("Wide")), keys("9 10"))
	Equal(t, "by day", w.Health.Keys(w.East, Objects("Wide"), object.Order{Property: "day"}), keys("10 9"))
	Equal(t, "linked", w.Health.Keys(w.East, w.Health.Get(w.East, "Clinic", "1").Linked("wides")), keys("10"))
	Equal(t, "the history", len(w.Health.History(w.East, "Wide", "")), 1)
}

func TestAPolicyCanJudgeAnEditOnlyProperty(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	OK(t, w.Health.Change(w.Ana, w.Clinic, func(d *models.Definition) {
		d.Object.Properties = append(d.Object.Properties, models.Property{APIName: "lead", EditOnly: true, Type: value.String})
		d.Object.Secured, d.Object.Rows = true, &models.Policy{
			Any: []models.Policy{*OnlyFor("ana"), {Column: "lead", Operator: models.Equals, User: models.UserName}},
		}
	}))
	w.Health.Define(w.Ana, ActionType("assign", Parameters{Takes("clinic", w.Clinic), Optional("lead", value.String)},
		models.Rule{Kind: models.Modify, Object: "clinic", Set: Given("lead")}))
	w.Health.Apply(w.Ana, "assign", "clinic", "2", "lead", "east")
	Equal(t, "the clinics of east and west",
		[][]string{w.Health.Keys(w.East, Objects("Clinic")), w.Health.Keys(w.West, Objects("Clinic"))}, [][]string{{"2"}, nil})
}
