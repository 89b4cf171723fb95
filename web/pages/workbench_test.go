package pages_test

import (
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
)

const scratch = "/Clinical/Sandbox/scratch"

func TestTheEditorKeepsWhatAnotherTabWrote(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "developer")
	v.Go(v.at(scratch, ""))
	v.write("// here\n")
	// A frame shares the page's storage as another tab does.
	browsertest.Eval[bool](v.Browser, `(() => {
		const other = document.body.appendChild(document.createElement("iframe")).contentWindow.localStorage;
		const key = Object.keys(other).find((key) => key.startsWith("draft "));
		other.setItem(key, JSON.stringify({ ...JSON.parse(other.getItem(key)), text: "// there\n" }));
		return true;
	})()`)
	v.WaitText(".cm-content", "// there")
	v.Press("x")
	v.Reload()
	v.WaitText(".cm-content", "x// there")
}

func TestTheHelperRunsWhatIsInTheEditor(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "developer")
	v.Go(v.at(scratch, ""))
	v.write("export default function renamed(): number { return 41; }")
	v.Press("Control+Enter")
	v.WaitText("#outcome", "renamed · live preview 41")

	v.write("export default function renamed(all: number[]): number { return all.length; }")
	v.Type("#f-parameter-all", "one")
	v.Click("#run-button")
	v.WaitText("#run", "is not a number")
	v.WaitGone("#outcome p")

	v.newFile("src/functions/second.ts")
	v.Reload()
	v.WaitText("#run code", "second()")

	v.Go(v.at(careFunctions, ""))
	v.choosing("version", "Published 1.0.0")
	v.WaitURL("version=1.0.0")
	v.Reload()
	v.Click("#run-button")
	v.WaitText("#outcome", "countPatients · 1.0.0 360")

	v.Click("#delete-file")
	v.WaitText(":focus", "Revert")
}

func TestPublishingSaysWhatTheVersionWouldLack(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "developer")
	v.Go(v.at(careFunctions, "/releases"))
	v.WaitText("#publish", "already published as 1.0.0")
	Equal(t, "warnings with nothing unsaved", v.Count("#uncommitted:not([hidden])"), 0)
	v.ClickText(".tabs a", "Code")
	v.write("export default function countPatients(): number { return 1; }")
	v.ClickText(".tabs a", "Published")
	v.WaitText("#uncommitted:not([hidden])", "src/functions/countPatients.ts are not committed")
	v.inspect("releases-uncommitted")
}

func TestASearchOfTypesSaysWhenNothingMatches(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "developer")
	v.Go(v.at(scratch, "/settings/ontology"))
	v.Type("[data-sifts]", "zzz")
	v.WaitText("[data-unmatched]:not([hidden])", "None that you can view")
	v.Type("[data-sifts]", "pat")
	v.WaitGone("[data-unmatched]:not([hidden])")
}

func TestAWidgetsRefusalNamesNoSourceFile(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "clerk")
	v.Go(v.at(careOperations+"/Care desk", ""))
	v.WaitText("#widget-0", "PHI")
	if shown := v.Text("#widget-0"); strings.Contains(shown, ".ts") {
		t.Errorf("the widget says %q", shown)
	}
}
