package function_test

import (
	"testing"

	"ambit/internal/compute/function"
	"ambit/internal/compute/repository"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// lab is a Ward with the project Lab, which ana owns and which imports nothing.
type lab struct {
	Ward
	Lab resource.Located
	tb  testing.TB
}

func newLab(tb testing.TB) lab {
	testdb.SkipIfShort(tb)
	w := NewWard(tb)
	return lab{w, w.Project(w.Ana, w.Clinical, "Lab"), tb}
}

// publishing imports Patient with its view, and publishes functions as 1.0.0.
func (l lab) publishing(namesAndSources ...string) resource.Located {
	l.Import(l.Ana, l.Lab, l.Patient, l.ByRegion)
	code := l.Repository(l.Ana, l.Lab, "code", namesAndSources...)
	l.Publish(l.Ana, code, "1.0.0")
	return code
}

func (l lab) workbench(by User, code resource.Located) *function.Workbench {
	l.tb.Helper()
	w, err := l.Functions.Open(l.Ctx, by.Actor(), code.RID(), repository.Newest, nil)
	OK(l.tb, err)
	return w
}

func (l lab) problems(code resource.Located) []string {
	l.tb.Helper()
	w := l.workbench(l.Ana, code)
	OK(l.tb, w.CheckTypes())
	return Each(w.Problems(), function.Problem.String)
}

func (l lab) tryPreview(by User, code resource.Located, name string, namesAndJSON ...string) (function.Outcome, error) {
	return l.Functions.Preview(l.Ctx, by.Actor(), function.Preview{
		Repository: code.RID(), Function: name, Arguments: ArgumentsOf(namesAndJSON...).Bind,
	})
}

func (l lab) previewed(by User, code resource.Located, name string) string {
	l.tb.Helper()
	outcome, err := l.tryPreview(by, code, name)
	OK(l.tb, err)
	return string(outcome.Value)
}

func (l lab) tryPublish(by User, code resource.Located, version string) error {
	_, _, err := l.Functions.Publish(l.Ctx, by.Actor(), function.NewRelease{Repository: code.RID(), Version: version})
	return err
}
