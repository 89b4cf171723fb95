package resource_test

import (
	"strings"
	"testing"

	"github.com/google/uuid"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestParseRID(t *testing.T) {
	id, class := uuid.MustParse("0a1b2c3d-0000-4000-8000-000000000001"), resource.ClassOf(models.Dataset)
	for written, names := range map[string]uuid.UUID{
		"ri.datasets.main.dataset." + id.String():                  id,
		"ri.compass.main.project." + id.String():                   uuid.Nil,
		"ri.datasets.main.dataset." + strings.ToUpper(id.String()): uuid.Nil,
		"ri.other..thing.a.b":                                      uuid.Nil,
	} {
		rid, err := resource.ParseRID("rid", written)
		OK(t, err)
		Equal(t, "the RID as text", rid.String(), written)
		Equal(t, "the dataset that "+written+" names", rid.As(class), names)
	}
	for _, wrong := range []string{"", id.String(), "ri.datasets.main.dataset.", class.RID(id).String() + "\n"} {
		Equal(t, "the field to blame", Refused(t, Second(resource.ParseRID("rid", wrong)), fault.Invalid, "not a RID").Field, "rid")
	}
}
