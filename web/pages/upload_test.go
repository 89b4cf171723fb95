package pages_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestChoosingAnEncodingAndLeavingOutATotal(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "developer")
	v.Go("/resources/" + v.site.RID("developer", "/Clinical/Sandbox").String() + "/upload")
	v.Upload("[type=file]", fileWith(t, "cities.csv", "id,city,cost\n1,Gda\xf1sk,10.10\n2,Wroc\xb3aw,20.20\nTotal,,30.30\n"))
	v.WaitText("#preview", "Line 2 is not valid in UTF-8")
	Equal(t, "the first choice", v.Attribute("#preview tr:first-child button", "data-encoding"), "windows-1252")
	v.WaitText("#preview tbody tr:nth-child(2)", "Gdańsk")
	v.inspect("upload-encodings")
	v.Click("[data-encoding=windows-1250]")
	v.WaitText("#preview", "Wrocław")
	v.WaitText("#preview", "leave out the last row")
	v.Select("[name=skipLastRow]", "true")
	v.WaitText("#preview", "was left out")
	v.Click("#upload .primary")
	v.WaitText("#summary", "2 rows")
	v.WaitText("main", "Gdańsk")
}
