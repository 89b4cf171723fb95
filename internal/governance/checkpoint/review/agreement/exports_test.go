package agreement_test

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
)

var generatedName = regexp.MustCompile(`(user|organization|space|project|dataset)_\d+`)

// checkNoOtherName looks for withheld names in every byte, whatever the column.
func (g *generator) checkNoOtherName(about string, file []byte, want []shown, reviewers []string) {
	allowed := fmt.Sprint(want, reviewers)
	for _, name := range generatedName.FindAllString(string(file), -1) {
		if !strings.Contains(allowed, name) {
			g.t.Fatalf("the export%s reveals %s", about, name)
		}
	}
}

func (g *generator) checkCSV(about string, file []byte, want []shown, reviewers []string) {
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(file, []byte("\uFEFF")))).ReadAll()
	OK(g.t, err)
	got := Each(rows[1:], func(row []string) []string {
		return Each([]string{"rid", "username", "organization", "justification", "items"}, func(column string) string {
			return row[slices.Index(rows[0], column)]
		})
	})
	Equal(g.t, "the reviewers in the CSV"+about, Each(rows[1:], func(row []string) string {
		return row[slices.Index(rows[0], "reviewer")]
	}), reviewers)
	marked := func(name string) string { return cmp.Or(name, "Redacted") }
	Equal(g.t, "the CSV"+about, got, Each(want, func(s shown) []string {
		items := Each(s.Paths, func(path []string) string {
			if path[len(path)-1] == "" {
				return "Redacted"
			}
			return "/" + strings.Join(Each(path, marked), "/")
		})
		return []string{
			resource.RecordClass.RID(s.ID).String(), marked(s.Username), marked(s.Organization), s.Answer, strings.Join(items, "; "),
		}
	}))
}

type redactable struct{ Value, RedactionType string }

func withheldAs(redactionType, value string) redactable {
	if value == "" {
		return redactable{RedactionType: redactionType}
	}
	return redactable{Value: value}
}

type jsonItem struct{ Name, CompassPath redactable }

type jsonLine struct {
	RID               string
	ActingUser        struct{ Username redactable }
	CheckpointedItems []jsonItem
}

func (g *generator) checkJSONLines(about string, file []byte, want []shown) {
	var got []jsonLine
	for text := range bytes.Lines(file) {
		var line jsonLine
		OK(g.t, json.Unmarshal(text, &line))
		got = append(got, line)
	}
	Equal(g.t, "the JSON Lines"+about, got, Each(want, func(s shown) jsonLine {
		line := jsonLine{RID: resource.RecordClass.RID(s.ID).String()}
		line.ActingUser.Username = withheldAs("USER_REDACTED", s.Username)
		line.CheckpointedItems = Each(s.Paths, func(path []string) jsonItem {
			whole := ""
			if !slices.Contains(path, "") {
				whole = "/" + strings.Join(path, "/")
			}
			return jsonItem{withheldAs("RESOURCE_REDACTED", path[len(path)-1]), withheldAs("RESOURCE_REDACTED", whole)}
		})
		return line
	}))
}
