package clients_test

import (
	"encoding/json"
	"strings"

	. "ambit/internal/testkit/apptest"
)

const samples = `id,label,weight,sealed,taken,logged
1,First blood draw,1.5,true,2026-01-05,2026-01-05T09:30:00Z
2,Second draw,2.25,false,2026-02-11,2026-02-11T17:00:00Z
3,,,,,
`

const preamble = `import type { Client, Osdk } from "@osdk/client";
import { UserFacingError, type DateISOString, type Double, type Edits, type Integer, type Long, type TimestampISOString } from ` +
	`"@osdk/functions";
import { Sample } from "@ontology/sdk";
`

var labFunctions = map[string]string{
	"src/functions/echo.ts": preamble + `interface Echo { text: string; whole: Integer; long: Long; real: Double; flag: boolean; ` +
		`day: DateISOString; moment: TimestampISOString; sample: Osdk.Instance<Sample>; list: string[]; spare?: string }
export default function echo(text: string, whole: Integer, long: Long, real: Double, flag: boolean, day: DateISOString, ` +
		`moment: TimestampISOString, sample: Osdk.Instance<Sample>, list: string[], spare?: string): Echo {
  return { text, whole, long, real, flag, day, moment, sample, list, spare };
}`,
	"src/functions/tally.ts": preamble + `export default function tally(): Record<string, Integer> { return { one: 1 }; }`,
	"src/functions/refuse.ts": preamble +
		`export default function refuse(): Edits.Object<Sample>[] { throw new UserFacingError("Not today."); }`,
	"src/functions/fail.ts": preamble + `export default function fail(how: string): void {
  if (how === "politely") throw new UserFacingError("Not today.");
  if (how === "deeply") { const down = (n: number): number => down(n + 1) + 1; down(0); }
  throw new Error("No luck");
}`,
}

// makeLab makes the ontology "lab", with every type of property, rule and function parameter.
func (w world) makeLab() {
	const lab = "/ontologies/lab"
	project := "/projects/" + w.call("owner", "POST /spaces/"+w.rid("/Finance")+"/projects",
		`{"name": "Lab", "organizationRids": ["`+w.organizationOf("owner")+`"]}`)
	upload := func(name, content string) string {
		return w.call("owner", "POST "+project+"/datasets?name="+name, content)
	}
	samples, tags, tagging := upload("samples", samples), upload("tags", "name\nurgent\nfrozen\na/b ü?\n"), upload("tagging",
		"sample,tag\n1,urgent\n1,frozen\n")
	w.call("owner", "POST "+project+"/ontologies", `{"name": "lab", "apiName": "lab"}`)
	sample := w.call("owner", "POST "+lab+"/objectTypes",
		`{"apiName": "Sample", "description": "One of each type", "datasourceRid": "`+samples+`", "primaryKey": ["id"],
		"properties": [{"apiName": "id"}, {"apiName": "label"}, {"apiName": "weight"}, {"apiName": "sealed"}, {"apiName": "taken"}, `+
			`{"apiName": "logged"}]}`)
	w.call("owner", "POST "+lab+"/objectTypes",
		`{"apiName": "Tag", "datasourceRid": "`+tags+`", "primaryKey": ["name"], "properties": [{"apiName": "name"}]}`)
	w.call("owner", "POST "+lab+"/linkTypes",
		`{"apiName": "tagged", "from": "Sample", "to": "Tag", "forward": "tags", "backward": "samples",
		"through": {"datasetRid": "`+tagging+`", "fromColumn": "sample", "toColumn": "tag"}}`)

	set := func(name string) string {
		return `{"property": "` + name + `", "value": {"type": "parameter", "parameter": "` + name + `"}}`
	}
	const aSample, aTag = `{"apiName": "sample", "objectType": "Sample"}`, `{"apiName": "tag", "objectType": "Tag"}`
	for _, action := range [][3]string{
		{
			"add-sample",
			`{"apiName": "id", "type": "integer"}, {"apiName": "label", "type": "string"}, {"apiName": "weight", "type": "double"},
			{"apiName": "sealed", "type": "boolean"}, {"apiName": "taken", "type": "date"}, {"apiName": "logged", "type": "timestamp"}`,
			`"type": "create", "objectType": "Sample", "set": [` +
				strings.Join(Each([]string{"id", "label", "weight", "sealed", "taken", "logged"}, set), ",") + `]`,
		},
		{
			"relabel", aSample + `, {"apiName": "label", "type": "string", "optional": true}`,
			`"type": "modify", "object": "sample", "set": [` + set("label") + `]`,
		},
		{"discard", aSample, `"type": "delete", "object": "sample"`},
		{"add-tag", aSample + "," + aTag, `"type": "link", "linkType": "tagged", "object": "sample", "other": "tag"`},
		{"remove-tag", aSample + "," + aTag, `"type": "unlink", "linkType": "tagged", "object": "sample", "other": "tag"`},
	} {
		w.call("owner", "POST "+lab+"/actionTypes",
			`{"apiName": "`+action[0]+`", "parameters": [`+action[1]+`], "rules": [{`+action[2]+`}]}`)
	}
	w.call("owner", "POST "+lab+"/branches", `{"name": "draft"}`)

	w.call("owner", "PUT "+project+"/imports/"+sample, "")
	repository := "/repositories/" + w.call("owner", "POST "+project+"/repositories", `{"name": "assays"}`)
	files, err := json.Marshal(labFunctions)
	OK(w.t, err)
	w.call("owner", "POST "+repository+"/commits", `{"basedOn": 0, "message": "Begin", "files": `+string(files)+`}`)
	w.call("owner", "POST "+repository+"/releases", `{"version": "1.0.0"}`)
	w.call("owner", "POST "+lab+"/actionTypes", `{"apiName": "refuse", "function": {"apiName": "refuse"}}`)
}
