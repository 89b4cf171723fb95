package api_test

import . "ambit/internal/testkit/apptest"

// lab is a small ontology in Sandbox, which developer edits, nurse only discovers, and clerk does not know of.
type lab struct{ path, rid, dataset string }

func (c client) newLab() lab {
	owner, project := c.as("owner"), "/projects/"+c.rid(sandbox)
	rid := owner.post(project+"/ontologies", object{"name": "Lab"}).is(201).text("rid")
	l := lab{"/ontologies/" + rid, rid, owner.post(project+"/datasets?name=people", SmallCSV).is(201).text("rid")}
	owner.call("PUT", "/resources/"+rid+"/grants/Discoverer/nurse", nil).is(204)
	owner.post(l.path+"/objectTypes", l.objectType("Person")).is(201)
	return l
}

func (l lab) objectType(name string) object {
	return object{
		"apiName": name, "datasourceRid": l.dataset, "primaryKey": []string{"id"},
		"properties": []object{{"apiName": "id"}, {"apiName": "name"}},
	}
}

func selfLink(name string) object {
	return object{"apiName": name, "from": "Person", "to": "Person", "foreignKey": "id", "forward": name, "backward": name + "Of"}
}

func setting(property, parameter string) object {
	return object{"property": property, "value": object{"type": "parameter", "parameter": parameter}}
}

func renaming(name string) object {
	return object{
		"apiName":    name,
		"parameters": []object{{"apiName": "person", "objectType": "Person"}, {"apiName": "name", "type": "string"}},
		"rules":      []object{{"type": "modify", "object": "person", "set": []object{setting("name", "name")}}},
		"criteria": []object{
			{
				"message": "That name is taken.", "left": object{"type": "parameter", "parameter": "name"}, "operator": "isNotOneOf",
				"values": []string{"Taken"},
			},
		},
	}
}

func comparing(kind, field string, value any) object {
	return object{"type": kind, "field": field, "value": value}
}

func (c client) ontologyTour() []stop {
	owner, l, project := c.as("owner"), c.newLab(), "/projects/"+c.rid(sandbox)
	// Paths go by RID, since some tests change each field of a body, names included.
	made := func(kind, query string, body object) string {
		return l.path + "/" + kind + "/" + owner.post(l.path+"/"+kind+query, body).is(201).text("rid")
	}
	spareType, spareLink, spareAction := made("objectTypes", "", l.objectType("Spare")), made("linkTypes", "",
		selfLink("spareLink")), made("actionTypes", "", renaming("spare-action"))
	made("linkTypes", "", selfLink("twin"))
	rename, branch := made("actionTypes", "", renaming("rename")), made("branches", "", object{"name": "draft"})
	made("objectTypes", "?branch=draft", l.objectType("Kept"))
	dropped := owner.post(l.path+"/objectTypes?branch=draft", l.objectType("Dropped")).is(201).text("rid")

	policy := object{"any": []object{{"column": "name", "operator": "equals", "values": []string{"Ada"}}}}
	newView := func(name string) object { return object{"name": name, "datasetRid": l.dataset, "policy": policy} }
	view := "/resources/" + owner.post(project+"/restrictedViews", newView("some")).is(201).text("rid")
	owner.call("PUT", view+"/grants/Viewer/nurse", nil).is(204)
	var (
		person, people = l.path + "/objectTypes/Person", l.path + "/objects/Person"
		secured        = changed(l.objectType("Secured"),
			object{"securityPolicy": object{"rows": policy, "guards": object{"name": policy}}})
		where   = object{"type": "and", "value": []object{{"type": "not", "value": comparing("in", "id", []int{7})}}}
		orderBy = object{"fields": []object{{"field": "name", "direction": "desc"}}}
	)
	return []stop{
		{"owner", "POST", project + "/restrictedViews", newView("others"), "developer", "clerk"},
		{"developer", "GET", view + "/policy", nil, "nurse", "clerk"},
		{"owner", "PUT", view + "/policy", object{"policy": policy}, "nurse", "clerk"},
		{"owner", "POST", view + "/policy/test", object{"username": "nurse"}, "developer", "clerk"},

		{"clerk", "GET", "/ontologies", nil, "", ""},
		{
			"teammate", "POST", "/projects/" + c.rid("/Clinical/Care Operations") + "/ontologies",
			object{"name": "Rota", "apiName": "rota", "description": "Shifts"}, "clerk", "partner",
		},
		{"nurse", "GET", l.path, nil, "", "clerk"},
		{"developer", "GET", l.path + "/versions", nil, "", "clerk"},

		{"developer", "GET", l.path + "/objectTypes", nil, "", "clerk"},
		{"developer", "GET", person, nil, "nurse", "clerk"},
		{"developer", "GET", person + "/definition", nil, "nurse", "clerk"},
		{"developer", "GET", person + "/outgoingLinkTypes", nil, "nurse", "clerk"},
		{"developer", "GET", person + "/outgoingLinkTypes/twin", nil, "nurse", "clerk"},
		{"owner", "POST", l.path + "/objectTypes", secured, "developer", "clerk"},
		{"developer", "PUT", spareType + "/definition", l.objectType("Spare"), "nurse", "clerk"},
		{"developer", "DELETE", spareType, nil, "nurse", "clerk"},

		{"developer", "GET", l.path + "/linkTypes", nil, "", "clerk"},
		{"developer", "POST", l.path + "/linkTypes", selfLink("double"), "nurse", "clerk"},
		{"developer", "GET", spareLink + "/definition", nil, "nurse", "clerk"},
		{"developer", "PUT", spareLink + "/definition", selfLink("spareLink"), "nurse", "clerk"},
		{"developer", "DELETE", spareLink, nil, "nurse", "clerk"},

		{"developer", "GET", l.path + "/actionTypes", nil, "", "clerk"},
		{"developer", "POST", l.path + "/actionTypes", renaming("call"), "nurse", "clerk"},
		{"developer", "GET", rename, nil, "nurse", "clerk"},
		{"developer", "GET", rename + "/definition", nil, "nurse", "clerk"},
		{"developer", "GET", rename + "/copyAllowances", nil, "nurse", "clerk"},
		{
			"owner", "PUT", rename + "/copyAllowances/PHI",
			object{"revision": owner.get(rename + "/definition").value("revision"), "allowed": true}, "developer", "clerk",
		},
		{"developer", "PUT", spareAction + "/definition", renaming("spare-action"), "nurse", "clerk"},
		{"developer", "DELETE", spareAction, nil, "nurse", "clerk"},
		{
			"developer", "POST", l.path + "/actions/rename/apply",
			object{"parameters": object{"person": 1, "name": "Augusta"}, "options": object{"returnEdits": "ALL"}}, "nurse", "clerk",
		},
		{"developer", "POST", person + "/editsHistory", object{
			"objectPrimaryKey": object{"id": object{"type": "integerValue", "value": 1}},
			"filters":          object{"type": "timestampFilter", "startTime": "2020-01-01T00:00:00Z"}, "pageSize": 5,
		}, "nurse", "clerk"},

		{"developer", "GET", people, nil, "nurse", "clerk"},
		{"developer", "GET", people + "/1", nil, "nurse", "clerk"},
		{"developer", "GET", people + "/1/links/twin", nil, "nurse", "clerk"},
		{"developer", "GET", people + "/1/links/twin/1", nil, "nurse", "clerk"},
		{
			"developer", "POST", people + "/search",
			object{"where": where, "orderBy": orderBy, "select": []string{"name"}, "pageSize": 1}, "nurse", "clerk",
		},
		{"developer", "POST", people + "/count", object{"where": comparing("containsAnyTerm", "name", "grace")}, "nurse", "clerk"},
		{"developer", "POST", people + "/aggregate", object{
			"aggregation": []object{{"type": "approximatePercentile", "field": "id", "approximatePercentile": 0.5, "direction": "ASC"}},
			"groupBy":     []object{{"type": "ranges", "field": "id", "ranges": []object{{"startValue": 0, "endValue": 9}}}},
		}, "nurse", "clerk"},
		{
			"developer", "POST", people + "/export",
			object{"follow": []object{{"link": "twin", "where": where}}, "orderBy": orderBy}, "nurse", "clerk",
		},

		{"developer", "GET", l.path + "/branches", nil, "", "clerk"},
		{"developer", "POST", l.path + "/branches", object{"name": "next"}, "nurse", "clerk"},
		{"developer", "GET", branch + "/differences", nil, "nurse", "clerk"},
		{"developer", "DELETE", branch + "/differences/" + dropped, nil, "nurse", "clerk"},
		{"developer", "POST", branch + "/merge", nil, "nurse", "clerk"},
	}
}
