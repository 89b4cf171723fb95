package function_test

import (
	"fmt"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

const search = Preamble + `export default async function search(client: Client, below: string): Promise<string[]> {
  const page = await client(Patient).where({ id: { $lt: below } }).fetchPage({ $pageSize: 50 });
  return [page.totalCount, ...page.data.map((patient) => patient.id)];
}`

// BenchmarkSearch compares a function that does one search with that search itself, both over HTTP.
// The API always counts the matches, so the function does too. With few of them, the function's own cost shows most.
func BenchmarkSearch(b *testing.B) {
	l := newLab(b)
	var file strings.Builder
	file.WriteString("id,region,risk,seen,clinicId,notes\n")
	for n := range 100_000 {
		fmt.Fprintf(&file, "P%06d,%s,%d,2026-01-05,1,note %d\n", n, []string{"east", "west"}[n%2], n*37%100, n)
	}
	l.Upload(l.Ana, l.Patients, "patients.csv", file.String())
	l.Grant(l.Ana, l.publishing("search", search), "Viewer", "east")
	OK(b, l.DB.Exec("VACUUM ANALYZE").Error)
	site := webtest.Serve(b, l.DB, web.Settings{})
	token := site.Token("east")
	post := func(path, body string) func() {
		return func() {
			response := webtest.Send(b,
				webtest.NewRequest(b, "POST", site.URL+"/api/v2/ontologies/health/"+path, body, "Authorization", "Bearer "+token))
			if !strings.Contains(response.Text, `"P000002"`) {
				b.Fatal(response.Text)
			}
		}
	}
	for _, matches := range []int{100, 25_000} {
		b.Run(fmt.Sprint(matches, "Matches"), func(b *testing.B) {
			below := fmt.Sprintf(`"P%06d"`, 2*matches)
			execute := post("queries/search/execute", `{"parameters": {"below": `+below+`}}`)
			execute()
			Compare(b, "function", execute, "search",
				post("objects/Patient/search", `{"pageSize": 50, "where": {"type": "lt", "field": "id", "value": `+below+`}}`))
		})
	}
}
