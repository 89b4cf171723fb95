package web_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"ambit/handlers/api/rest"
	"ambit/internal/compute/function"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/org/account"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/views/automations"
	"ambit/views/imports"
	"ambit/views/link"
	"ambit/web"
)

// gated is a ward in which ana, who owns everything, also manages a group and a marking.
type gated struct {
	Ward
	t              *testing.T
	url            string
	session, token string
	team           models.Principal
	secret         models.Marking
	made           int
}

// attempt makes one request, with the answers to some checkpoints.
type attempt func(answers ...checkpoint.Config) webtest.Response

func (g *gated) name() string {
	g.made++
	return fmt.Sprint("thing", g.made)
}

func (g *gated) user() User                { return g.User(g.name(), g.Hospital) }
func (g *gated) dataset() resource.Located { return g.Dataset(g.Ana, g.Data, g.name()) }

func (g *gated) shared() (resource.Located, string) {
	dataset, user := g.dataset(), g.user()
	g.Grant(g.Ana, dataset, "Viewer", user.Name)
	return dataset, user.Name
}

func (g *gated) open() resource.Located {
	project := g.Project(g.Ana, g.Clinical, g.name())
	OK(g.t, g.Projects.SetDefaultRole(g.Ctx, g.Ana.Actor(), project.RID(), "Viewer"))
	return project
}

func (g *gated) marked() resource.Located {
	dataset := g.dataset()
	g.Mark(g.Ana, dataset, g.secret)
	return dataset
}

func (g *gated) imported() resource.Located {
	dataset := g.dataset()
	g.Import(g.Ana, g.Care, dataset)
	return dataset
}

func (g *gated) member() User {
	user := g.user()
	OK(g.t, g.Directory.AddGroupMember(g.Ctx, g.Admin.Actor(), g.team.ID, user.ID, nil))
	OK(g.t, g.Directory.SetMarkingMember(g.Ctx, g.Admin.Actor(), g.secret.ID, user.ID, true))
	return user
}

func (g *gated) robot() string { return g.ServiceUser(g.name(), g.Ana).ID.String() }

func (g *gated) repository() resource.Located {
	return g.Repository(g.Ana, g.Care, g.name(), g.name(),
		fmt.Sprintf(`export default function thing%d(): string { return "one"; }`, g.made))
}

func (g *gated) automation() resource.Located {
	return g.Automate(g.Ana, g.Care, Automating(g.name(), models.UserScope, Every("0 8 1 1 *"), Telling("Hello", "", g.Ana)))
}

func at(l resource.Located, beneath string) string { return "/resources/" + l.RID().String() + beneath }

func formAnswers(form url.Values, answers []checkpoint.Config) url.Values {
	form = maps.Clone(form)
	for _, config := range answers {
		field := checkpoint.AnswerField(config.RID.ID)
		maps.Copy(form, url.Values{
			"answer": {config.RID.ID.String()}, field: {"Because"}, field + ".kind": {"response"}, field + ".version": {"1"},
		})
	}
	return form
}

func (g *gated) post(cookie, path string, form url.Values) webtest.Response {
	return webtest.Send(g.t, webtest.NewRequest(g.t, "POST", g.url+path, form.Encode(), "Cookie", cookie, "Content-Type",
		"application/x-www-form-urlencoded"))
}

func (g *gated) page(path, form string) attempt {
	return func(answers ...checkpoint.Config) webtest.Response {
		return g.post(g.session, path, formAnswers(fields(g.t, form), answers))
	}
}

func (g *gated) upload(to resource.Located) attempt {
	form := fields(g.t, "fileName=new.csv&name="+g.name())
	return func(answers ...checkpoint.Config) webtest.Response {
		var body bytes.Buffer
		parts := multipart.NewWriter(&body)
		for name, values := range formAnswers(form, answers) {
			OK(g.t, parts.WriteField(name, values[0]))
		}
		OK(g.t, parts.WriteField("file", SmallCSV))
		OK(g.t, parts.Close())
		return webtest.Send(g.t, webtest.NewRequest(g.t, "POST", g.url+at(to, "/upload"), body.String(), "Cookie", g.session,
			"Content-Type", parts.FormDataContentType()))
	}
}

func (g *gated) api(call, body string) attempt {
	method, path, _ := strings.Cut(call, " ")
	return func(answers ...checkpoint.Config) webtest.Response {
		request := webtest.NewRequest(g.t, method, g.url+rest.Prefix+path, body, "Authorization", "Bearer "+g.token)
		for _, config := range answers {
			encoded, err := json.Marshal([]rest.Answer{{ConfigRID: config.RID.String(), Version: 1, Response: "Because"}})
			OK(g.t, err)
			request.Header.Set("Ambit-Justification", base64.RawURLEncoding.EncodeToString(encoded))
		}
		return webtest.Send(g.t, request)
	}
}

// ways gives, for each type, its pages and then its API's routes.
func (g *gated) ways() map[models.CheckpointType]func() (pages, routes []attempt) {
	type attempts = []attempt
	care, health := "/projects/"+g.Care.RID().String(), "/ontologies/health"
	members, holders := "/groups/"+g.team.ID.String()+"/members", "/markings/"+g.secret.ID.String()+"/holders"
	yearly := func() (form, body string) {
		return "name=" + g.name() + "&scope=USER&tries=3&condition=schedule&cron=0+9+1+1+*&zone=UTC&effects=&" +
				"effects.0.kind=notification&effects.0.subject=Hi&effects.0.recipients=" + g.Ana.ID.String(),
			`{"name": "` + g.name() + `", "scope": {"mode": "USER"}, "condition": {"type": "schedule", "cron": "0 9 1 1 *"}, ` +
				`"effects": [{"type": "notification", "recipients": ["ana"], "subject": "Hi"}]}`
	}
	automation := func(beneath string) string { return "/automations/" + g.automation().RID().String() + beneath }
	rostering := func(roster string, adds bool) func() (attempts, attempts) {
		return func() (attempts, attempts) {
			if adds {
				return attempts{g.page("/control-panel"+roster, "who="+g.user().ID.String())},
					attempts{g.api("PUT /admin"+roster+"/"+g.user().Name, "")}
			}
			return attempts{g.page("/control-panel"+roster, "remove=true&who="+g.member().ID.String())},
				attempts{g.api("DELETE /admin"+roster+"/"+g.member().Name, "")}
		}
	}
	return map[models.CheckpointType]func() (attempts, attempts){
		checkpoint.ExportResource: func() (attempts, attempts) {
			return attempts{g.page(at(g.Clinics, "/export"), "format=csv")}, attempts{g.api("GET "+at(g.ByRegion, "/export"), "")}
		},
		checkpoint.ReadData: func() (attempts, attempts) {
			return attempts{g.page(link.Answer+at(g.Doctor, ""), "reading=page")},
				attempts{g.api("GET "+at(g.dataset(), "/rows"), ""), g.api("GET "+health+"/objects/Patient/P1", "")}
		},
		checkpoint.UploadFile: func() (attempts, attempts) {
			return attempts{g.upload(g.Data), g.upload(g.dataset())},
				attempts{
					g.api("POST "+care+"/datasets?name=new.csv", SmallCSV), g.api("PUT "+at(g.dataset(), "/content?name=new.csv"), SmallCSV),
				}
		},
		checkpoint.SubmitAction: func() (attempts, attempts) {
			return attempts{
					g.page(at(g.EditPatient, "/apply"), function.ParameterField("patient")+"=P1&"+function.ParameterField("risk")+"=1"),
				},
				attempts{g.api("POST "+health+"/actions/edit-patient/apply", `{"parameters": {"patient": "P1", "risk": 2}}`)}
		},
		checkpoint.ExportObjects: func() (attempts, attempts) {
			return attempts{g.page(at(g.Patient, "/export-objects"), "format=csv")},
				attempts{g.api("POST "+health+"/objects/Patient/export", "{}")}
		},
		checkpoint.AddImport: func() (attempts, attempts) {
			return attempts{g.page(at(g.Care, "/imports"), imports.AddField+"="+g.dataset().RID().String())},
				attempts{
					g.api("PUT "+care+"/imports/"+g.dataset().RID().String(), ""),
					g.api("POST "+care+"/imports/change", `{"add": ["`+g.dataset().RID().String()+`"]}`),
				}
		},
		checkpoint.RemoveImport: func() (attempts, attempts) {
			return attempts{g.page(at(g.Care, "/imports"), imports.RemoveField+"="+g.imported().RID().String())}, attempts{
				g.api("DELETE "+care+"/imports/"+g.imported().RID().String(), ""),
			}
		},
		checkpoint.GrantRole: func() (attempts, attempts) {
			return attempts{
					g.page(at(g.Data, "/grants"), "role=Viewer&principal="+g.user().Name), g.page(at(g.open(), "/default-role"), "role=Editor"),
					g.page(at(g.Data, "/access"), "role=Viewer&on="+g.Data.RID().String()+"&user="+g.user().Name),
				},
				attempts{
					g.api("PUT "+at(g.Data, "/grants/Viewer/"+g.user().Name), ""),
					g.api("PUT /projects/"+g.open().RID().String()+"/defaultRole/Editor", ""),
				}
		},
		checkpoint.RevokeRole: func() (attempts, attempts) {
			first, firstUser := g.shared()
			second, secondUser := g.shared()
			return attempts{
					g.page(at(first, "/grants"), "remove=true&role=Viewer&principal="+firstUser),
					g.page(at(g.open(), "/default-role"), "role=Editor"), g.page(at(first, "/undiscoverable-grants"), ""),
				},
				attempts{
					g.api("DELETE "+at(second, "/grants/Viewer/"+secondUser), ""), g.api("DELETE /projects/"+g.open().RID().
						String()+"/defaultRole", ""), g.api("DELETE "+at(second, "/undiscoverableGrants"), ""),
				}
		},
		checkpoint.MoveResource: func() (attempts, attempts) {
			return attempts{g.page(at(g.dataset(), "/move"), "to="+g.Care.RID().String())}, attempts{
				g.api("POST "+at(g.dataset(), "/move"), `{"projectRid": "`+g.Care.RID().String()+`"}`),
			}
		},
		checkpoint.RemoveMarking: func() (attempts, attempts) {
			return attempts{g.page(at(g.marked(), "/markings"), "remove=true&marking=Secret")}, attempts{
				g.api("DELETE "+at(g.marked(), "/markings/Secret"), ""),
			}
		},
		checkpoint.PublishFunctions: func() (attempts, attempts) {
			g.Import(g.Ana, g.Care, g.Health.Located)
			return attempts{g.page(at(g.repository(), "/releases"), "version=1.0.0&commit=1")},
				attempts{g.api("POST /repositories/"+g.repository().RID().String()+"/releases", `{"version": "1.0.0"}`)}
		},
		checkpoint.CreateAutomation: func() (attempts, attempts) {
			form, body := yearly()
			return attempts{g.page(at(g.Care, "/new-automation"), form)}, attempts{g.api("POST "+care+"/automations", body)}
		},
		checkpoint.ChangeAutomation: func() (attempts, attempts) {
			form, body := yearly()
			return attempts{g.page(at(g.automation(), "/edit"), form), g.page(at(g.automation(), "/pause"), "")}, attempts{
				g.api("PUT "+automation(""), body), g.api("POST "+automation("/pause"), ""),
			}
		},
		checkpoint.RunAutomation: func() (attempts, attempts) {
			return attempts{g.page(at(g.automation(), "/run"), automations.EffectsField+"=true")},
				attempts{g.api("POST "+automation("/run"), "")}
		},
		checkpoint.DeleteAutomation: func() (attempts, attempts) {
			return attempts{g.page(at(g.automation(), "/trash"), "")}, attempts{g.api("POST "+at(g.automation(), "/trash"), "")}
		},
		checkpoint.DeleteData: func() (attempts, attempts) {
			replaced := func() resource.Located { return g.Upload(g.Ana, g.dataset(), "next", "id\n1\n").Dataset }
			trashed := func() resource.Located {
				dataset := g.dataset()
				g.Trash(g.Ana, dataset, true)
				return dataset
			}
			return attempts{
					g.page(at(replaced(), "/versions/1/delete"), ""), g.page(at(trashed(), "/delete-for-good"), ""),
					g.page(at(g.dataset(), "/retention"), "count=3&unit=days"), g.page(at(g.Patient, "/erase"), "primaryKey=P1&reason=Asked"),
				}, attempts{
					g.api("DELETE "+at(replaced(), "/versions/1"), ""), g.api("POST "+at(trashed(), "/delete"), ""),
					g.api("PUT "+at(g.dataset(), "/retention"), `{"days": 3}`),
					g.api("POST "+at(g.Patient, "/erasures"), `{"primaryKey": "P2", "reason": "Asked"}`),
				}
		},
		checkpoint.AddGroupMember:      rostering(members, true),
		checkpoint.RemoveGroupMember:   rostering(members, false),
		checkpoint.AddMarkingMember:    rostering(holders, true),
		checkpoint.RemoveMarkingMember: rostering(holders, false),
		checkpoint.CreateToken: func() (attempts, attempts) {
			return attempts{
					g.page("/account/tokens", "name=CI&days=1"), g.page("/control-panel/service-users/"+g.robot()+"/tokens", "name=CI&days=1"),
				},
				attempts{g.api("POST /tokens", `{"name": "CI"}`), g.api("POST /admin/serviceUsers/"+g.robot()+"/tokens", `{"name": "CI"}`)}
		},
		checkpoint.ExportRecords: func() (attempts, attempts) {
			return attempts{g.page("/checkpoints/review/export", "format=csv")}, attempts{g.api("GET /checkpoints/records/export", "")}
		},
	}
}

// fingerprint changes with any row of any table.
func fingerprint(t *testing.T, w *World) (sum string) {
	t.Helper()
	OK(t, w.DB.Raw(`SELECT md5(string_agg(query_to_xml(format('SELECT t::text FROM %I.%I t ORDER BY 1', schemaname, tablename), true,
		false, '')::text, '' ORDER BY tablename))
		FROM pg_tables WHERE schemaname IN ('public', 'dataset_rows')`).Scan(&sum).Error)
	return sum
}

func newGated(t *testing.T) *gated {
	t.Parallel()
	g := &gated{Ward: NewWard(t), t: t}
	site := webtest.Serve(t, g.DB, web.Settings{})
	g.url, g.session, g.token = site.URL, site.Session("ana"), site.Token("ana")
	g.team, g.secret = g.Group("team", g.Hospital), g.Marking("Secret", g.Hospital, g.Ana.ID)
	g.Appoint(g.Ana, models.GroupManager, g.team.ID)
	g.Appoint(g.Ana, models.MarkingManager, g.secret.ID)
	return g
}

func TestEveryCheckpointTypeBlocksItsPagesAndItsAPI(t *testing.T) {
	testdb.SkipIfShort(t)
	g := newGated(t)
	ways := g.ways()
	// The API has no sign-in, so that type has a test of its own.
	Equal(t, "the types that this test covers", slices.Sorted(
		slices.Values(append(slices.Collect(maps.Keys(ways)), checkpoint.SignIn))), slices.Sorted(slices.Values(checkpoint.Types)))
	for _, kind := range slices.Sorted(maps.Keys(ways)) {
		pages, routes := ways[kind]()
		Equal(t, "whether "+string(kind)+" is tried both ways", len(pages) > 0 && len(routes) > 0, true)
		config := g.Config(g.Admin, DraftOf(string(kind), kind, OrganizationRID(g.Hospital)))
		for i, try := range slices.Concat(pages, routes) {
			before := fingerprint(t, g.World)
			if blocked := try(); blocked.StatusCode != http.StatusPreconditionRequired || !strings.Contains(blocked.Text, config.Title) {
				t.Fatalf("%s by %s gives %s without an answer: %s", kind, blocked.Request.URL, blocked.Status, blocked.Text)
			}
			Equal(t, "the database after "+string(kind)+" was blocked", fingerprint(t, g.World), before)
			if passed := try(config); passed.StatusCode >= http.StatusBadRequest {
				t.Fatalf("%s by %s gives %s with an answer: %s", kind, passed.Request.URL, passed.Status, passed.Text)
			}
			Equal(t, "the records of "+string(kind), g.Answers(g.Admin, review.OfType(kind)), slices.Repeat([]string{"Because"}, i+1))
		}
		for _, record := range g.Records(g.Ana, review.OfType(kind)) {
			panel := webtest.Send(t, webtest.NewRequest(t, "GET",
				g.url+"/checkpoints/review?record="+resource.RecordClass.RID(record.ID).String(), "", "Cookie", g.session))
			Equal(t, "the status of the details of "+string(kind), panel.StatusCode, http.StatusOK)
		}
		OK(t, g.Checkpoints.DeleteConfig(g.Ctx, g.Admin.Actor(), config.RID))
	}
}

func TestACheckpointAtSignInCannotBeSkipped(t *testing.T) {
	s := serve(t, web.Settings{})
	terms := s.Config(s.Admin, DraftOf("Terms", checkpoint.SignIn, OrganizationRID(s.Hospital)))
	sessions := s.Count("credentials WHERE kind = ?", models.Session)
	form := credentials()
	form.Set("next", "/projects")
	asked := s.send("POST /sign-in", form)
	Equal(t, "where the password leads", asked.Header.Get("Location"), "/sign-in/checkpoint?next=%2Fprojects")
	pending := header(asked.Cookies()[0])
	for _, route := range web.PageRoutes {
		if call := s.callOf(route.Pattern); !route.Public && !sentToSignIn(s.send(call, nil, "Cookie", pending)) {
			t.Errorf("%s is open before the checkpoint", call)
		}
	}
	Equal(t, "where the sign-in page leads", s.send("GET /sign-in", nil, "Cookie", pending).Header.Get("Location"),
		"/sign-in/checkpoint")
	unfinished, err := s.Accounts.SignIn(s.Ctx, "admin", Password, account.Visit{Origin: Browser})
	OK(t, err)
	Equal(t, "the API's answer to a pending sign-in",
		s.send("GET /api/v2/spaces", nil, "Authorization", "Bearer "+unfinished.Secret).StatusCode, http.StatusUnauthorized)

	const answer = "POST /sign-in/checkpoint?next=%2Fprojects"
	empty := formAnswers(url.Values{}, []checkpoint.Config{terms})
	empty.Set(checkpoint.AnswerField(terms.RID.ID), " ")
	for _, wrong := range []url.Values{{}, empty} {
		s.send(answer, wrong, "Cookie", pending)
	}
	s.send(answer, formAnswers(url.Values{}, []checkpoint.Config{terms}))
	Equal(t, "sessions and records without an answer",
		[]int{s.Count("credentials WHERE kind = ?", models.Session), s.Count("records")}, []int{sessions, 0})

	passed := s.send(answer, formAnswers(url.Values{}, []checkpoint.Config{terms}), "Cookie", pending)
	Equal(t, "where the answer leads", passed.Header.Get("Location"), "/projects")
	Equal(t, "who is signed in", []bool{s.signedIn(header(passed.Cookies()[0])), s.signedIn(pending)}, []bool{true, false})
	s.send(answer, formAnswers(url.Values{}, []checkpoint.Config{terms}), "Cookie", pending)
	Equal(t, "the records after a second click", s.Answers(s.Admin), []string{"Because"})
}
