package value_test

import (
	"encoding/json"
	"testing"
	"time"

	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestValuesKeepTheirCanonicalTextThroughPostgreSQLAndJSON(t *testing.T) {
	db := Blank(t).DB
	for typ, cases := range map[value.Type]map[string]string{
		value.String:  {` a,"b"\{ `: ` a,"b"\{ `, "NULL": "NULL"},
		value.Integer: {" +07": "7", "-9223372036854775808": "-9223372036854775808"},
		value.Double:  {"1.50": "1.5", "1e21": "1e+21", "5e-324": "5e-324", ".1": "0.1"},
		value.Boolean: {"TRUE": "true"},
		value.Date:    {"0001-01-01": "0001-01-01", "9999-12-31": "9999-12-31"},
		value.Timestamp: {
			"2026-03-31T09:30:00.1234567+02:00": "2026-03-31T07:30:00.123456Z", "0001-01-01T00:00:00Z": "0001-01-01T00:00:00Z",
		},
	} {
		for given, want := range cases {
			parsed, err := value.Parse(typ, given)
			OK(t, err)
			read, err := value.FromJSON(typ, value.JSON(typ, parsed))
			OK(t, err)
			bound, listed := value.Cell{Type: typ}, value.Cell{Type: typ}
			OK(t, db.Raw("SELECT "+value.Placeholder(typ)+", unnest("+value.ListPlaceholder(typ)+")", parsed, value.List{parsed}).Row().
				Scan(&bound, &listed))
			Equal(t, given, []string{parsed, read, bound.Text, listed.Text}, []string{want, want, want, want})
		}
	}
}

func TestWhatIsNotOfTheTypeIsRefused(t *testing.T) {
	for typ, cases := range map[value.Type][]string{
		value.String:    {`"\u0000"`, "1", "[]"},
		value.Integer:   {"1.5", "9223372036854775808", "true"},
		value.Double:    {`"NaN"`, `"Inf"`, `"0x1p2"`, "1e999"},
		value.Boolean:   {`"true"`, "1"},
		value.Date:      {`"2026-02-30"`, `"0000-01-01"`},
		value.Timestamp: {`"2026-03-31"`, `"9999-12-31T23:00:00-05:00"`},
	} {
		for _, given := range cases {
			FailedWith(t, Second(value.FromJSON(typ, json.RawMessage(given))), "is not")
		}
	}
	FailedWith(t, Second(value.Add(value.Integer, "9223372036854775807", "1")), "too large")
	FailedWith(t, Second(value.Add(value.Double, "1e308", "1e308")), "too large")
}

func TestAsTyped(t *testing.T) {
	zone := time.FixedZone("", 2*3600)
	for _, c := range []struct {
		t           value.Type
		typed, want string
	}{
		{value.Boolean, " Yes", "true"}, {value.String, "no", "no"}, {value.Date, "2026-03-31", "2026-03-31"},
		{value.Timestamp, "2026-03-31", "2026-03-30T22:00:00Z"}, {value.Timestamp, "2026-03-31T09:30", "2026-03-31T07:30:00Z"},
	} {
		if got := value.AsTyped(c.t, c.typed, zone); got != c.want {
			t.Errorf("%q as %s is %q, want %q", c.typed, c.t, got, c.want)
		}
	}
}
