package web_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"ambit/handlers/respond"
	"ambit/internal/compute/repository"
	. "ambit/internal/testkit/apptest"
	"ambit/web"
)

func fields(t *testing.T, query string) url.Values {
	t.Helper()
	form, err := url.ParseQuery(query)
	OK(t, err)
	return form
}

// blames posts a form as its script does, and expects a refusal that marks a field.
func (s server) blames(session, path string, form url.Values, field, words string) {
	s.t.Helper()
	answer := s.send("POST "+path, form, "Cookie", session, "HX-Request", "true")
	if got := answer.Header.Get("Ambit-Field"); answer.StatusCode != http.StatusBadRequest || got != field ||
		!strings.Contains(answer.Text, words) {
		s.t.Errorf("wanted 400 at %q with %q, and got %d at %q: %s", field, words, answer.StatusCode, got, answer.Text)
	}
}

func TestAnAutomationsFormMarksTheFieldThatIsWrong(t *testing.T) {
	s := serve(t, web.Settings{})
	project := s.Project(s.Admin, s.Clinical, "Wards")
	beds := s.Upload(s.Admin, project, "beds", "id,floor\nB1,2\n")
	bed := s.Ontology(s.Admin, project, "wards").Define(s.Admin, ObjectType("Bed", beds.Dataset, "id", "floor"))
	session := header(s.signIn())
	const second = "where=&where=&where.0.property=id&where.0.value=B1&"
	for _, c := range []struct{ typed, field, words string }{
		{second + "where.1.property=", "where.1.property", "In filter 2: Choose a property"},
		{second + "where.1.property=floor&where.1.value=top", "where.1.value", "“top” is not a whole number"},
		{second + "where.1.property=floor&where.1.operator=!eq&where.1.value=", "where.1.value", "Give a value"},
		{"condition=threshold&metric=sum&threshold=3", "property", "Choose the property"},
		{"effects=&effects.0.kind=webhook&effects.0.fields=", "effects.0.fields.0.name", "Name the field"},
		{
			"fallback.kind=webhook&fallback.fields=&fallback.fields=&fallback.fields.0.name=a&fallback.fields.1.name=a",
			"fallback.fields.1.name", "two fields named “a”",
		},
	} {
		form := fields(t, "name=Watch&tries=3&condition=objectsAdded&objectType="+bed.RID().String())
		maps.Copy(form, fields(t, c.typed))
		s.blames(session, "/resources/"+project.RID().String()+"/new-automation", form, c.field, c.words)
	}
}

func TestAnApplicationsFormMarksTheWidgetThatShowsNothing(t *testing.T) {
	s := serve(t, web.Settings{})
	project := s.Project(s.Admin, s.Clinical, "Wards")
	form := fields(t, "name=Desk&widgets=&widgets.0.kind=function")
	s.blames(header(s.signIn()), "/resources/"+project.RID().String()+"/new-application", form, "widgets.0.target",
		"In widget 1: Choose what it shows")
}

func TestOnlyTheCodeEditorsFormsHaveRoomForARepository(t *testing.T) {
	s := serve(t, web.Settings{})
	code := s.Repository(s.Admin, s.Project(s.Admin, s.Clinical, "Wards"), "code", "one",
		"export default function one(): string { return \"one\"; }")
	session, at := header(s.signIn()), "POST /resources/"+code.RID().String()
	changes := repository.Changes{}
	for i := range repository.MaxBytes/repository.MaxFileBytes - 1 {
		changes[fmt.Sprintf("src/notes%d.ts", i)] = new("// " + strings.Repeat(`"`, repository.MaxFileBytes-3))
	}
	encoded, err := json.Marshal(changes)
	OK(t, err)
	Equal(t, "whether the changes exceed a usual form", len(encoded) > respond.MaxBody, true)
	head, err := s.Repositories.Get(s.Ctx, s.Admin.Actor(), code.RID(), repository.Newest)
	OK(t, err)
	form := url.Values{
		"changes": {string(encoded)}, "function": {"one"}, "message": {"Add notes"}, "basedOn": {fmt.Sprint(head.Number)},
	}
	for _, c := range []struct {
		route  string
		status int
	}{
		{"/checks", http.StatusOK}, {"/helper", http.StatusOK}, {"/commits", http.StatusSeeOther},
		{"/rename", http.StatusRequestEntityTooLarge},
	} {
		Equal(t, "the status of "+c.route, s.send(at+c.route, form, "Cookie", session).StatusCode, c.status)
	}
}
