package text_test

import (
	"strings"
	"testing"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	. "ambit/internal/testkit/apptest"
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
	Equal(t, "listed", []string{text.List(nil, "or"), text.List([]string{"a"}, "or"), text.List([]string{"a", "b", "c"}, "or")},
		[]string{"", "a", "a, b or c"})
}

func TestANameHasOnlyTheInvisibleCharactersThatShapeIt(t *testing.T) {
	for _, lookalike := range []string{
		"ad\u200bmin", "admin\u200d", "\u200cadmin", "ad\u00admin", "admin\ufe0f", "\ufeffadmin", "a\u2060b", "admin\u3164",
		"admin\u2800", "a\u034fb", "a\u2028b",
		"admin\U000e0061", "数\u200d据", "и\u200cван", "می\u200c\u200cروم", "👩\u200d",
	} {
		Refused(t, Second(text.Name("name", "name", lookalike)), fault.Invalid, "invisible character (U+")
	}
	for _, shaped := range []string{
		"می\u200cروم", "क्\u200dष", "ශ්\u200dරී", "👩🏽\u200d⚕\ufe0f", "🏳\ufe0f\u200d🌈", "1\ufe0f\u20e3", "葛\U000e0100",
		"🏴\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f",
	} {
		name, err := text.Name("name", "name", shaped)
		OK(t, err)
		Equal(t, "the name", name, shaped)
	}
}
