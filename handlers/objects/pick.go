package objects

import (
	"ambit/handlers/page"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/views/link"
	"ambit/views/ui"
)

// Pick finds objects, of the type in the address, by their key or title.
func Pick(r *page.Request, query string) ([]ui.Choice, error) {
	rid, err := resource.ParseRID("type", r.Query.Get("type"))
	if err != nil {
		return nil, err
	}
	reader, t, err := openType(r, rid, r.Query.Get(link.BranchParameter))
	if err != nil {
		return nil, err
	}
	var choices []ui.Choice
	// An exact key comes first, however many titles contain it.
	for _, where := range Searches(t, query) {
		found, err := reader.List(object.Set{Type: rid.String(), Where: where}, nil, paging.Request{Size: ui.MaxChoices + 1})
		if err != nil {
			return nil, err
		}
		for _, o := range found.Rows {
			if len(choices) == 0 || choices[0].Value != o.Key() {
				choices = append(choices, choiceOf(o))
			}
		}
	}
	return choices, nil
}

func openType(r *page.Request, rid resource.RID, branch string) (*object.Reader, *object.Type, error) {
	holder, err := r.Ontologies.Holding(r.Context(), r.Actor, rid, branch)
	if err != nil {
		return nil, nil, err
	}
	reader := object.NewReader(holder)
	t, err := reader.Type(rid.String())
	if fault.Is(err, fault.NotFound) {
		err = access.NoSuchResource(rid.String())
	}
	return reader, t, err
}

// Chosen is a picker's entry for a key. It has the object's title if the user sees the object.
func Chosen(r *page.Request, objectType resource.RID, key string) (ui.Choice, error) {
	var found object.Object
	reader, t, err := openType(r, objectType, "")
	if err == nil {
		found, err = reader.Get(t, key)
	}
	if fault.IsRefusal(err) {
		return ui.Choice{Value: key, Label: key}, nil
	} else if err != nil {
		return ui.Choice{}, err
	}
	return choiceOf(found), nil
}

// Searches gives the filters that find objects by what someone typed: an exact key, and then part of a key or a title.
func Searches(t *object.Type, query string) (filters []object.Filter) {
	if query = text.Shorten(query, object.MaxSearchText-1); query == "" {
		return []object.Filter{{}}
	}
	if _, err := value.Parse(t.KeyType(), query); err == nil {
		filters = append(filters, object.Filter{Op: object.Equals, Property: t.KeyName(), Values: []string{query}})
	}
	loose := object.Filter{Op: object.Or}
	for _, name := range []string{t.KeyName(), t.Object.Title} {
		if p, _ := t.Property(name); p.Type == value.String {
			loose.Parts = append(loose.Parts, object.Filter{Op: object.HasText, Property: name, Values: []string{query}})
		}
	}
	return append(filters, loose)
}

func choiceOf(o object.Object) ui.Choice {
	choice := ui.Choice{Value: o.Key(), Label: text.Shorten(o.Title(), 100)}
	if o.Title() != o.Key() {
		choice.Detail = o.Key()
	}
	return choice
}
