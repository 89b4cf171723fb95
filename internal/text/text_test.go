package text_test

import (
	"strings"
	"testing"

	. "ambit/internal/apptest"
	"ambit/internal/fault"
	"ambit/internal/text"
)

func TestFold(t *testing.T) {
	for one, other := range map[string]string{"Straße": "STRASSE", "οδος": "ΟΔΟΣ", "é": "E\u0301", "ＩＲＢ": "irb"} {
		Equal(t, "the fold of "+one, text.Fold(one), text.Fold(other))
	}
	for _, other := range []string{"aná", "ana\x00", "an\xffa"} {
		if folded := text.Fold(other); folded == "ana" || !text.Storable(folded) {
			t.Errorf("%q folds to %q", other, folded)
		}
	}
}

func TestName(t *testing.T) {
	name, err := text.Name("name", "name", "  Cafe\u0301 数据\n")
	OK(t, err)
	Equal(t, "the name", name, "Café 数据")
	for wrong, cause := range map[string]string{
		" \u200b": "empty", "a/b": "slash", "..": "cannot be", "a\u202eb": "direction", "a\tb": "control character", "\xff": "UTF-8",
		strings.Repeat("数", text.MaxName+1): "201 characters",
	} {
		Equal(t, "the field to blame", Refused(t, Second(text.Name("space", "name", wrong)), fault.Invalid, cause).Field, "space")
	}
}

func TestShortenAndList(t *testing.T) {
	Equal(t, "shortened", []string{text.Shorten("审计报告", 2), text.Shorten("审计", 2)}, []string{"审计…", "审计"})
	Equal(t, "listed", []string{text.List(nil, "or"), text.List([]string{"a"}, "or"), text.List([]string{"a", "b", "c"}, "or")}, []string{"", "a", "a, b or c"})
}
