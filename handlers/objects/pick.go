package objects

import (
	"ambit/handlers/page"
	"ambit/internal/access"
	"ambit/internal/fault"
	"ambit/internal/object"
	"ambit/internal/paging"
	"ambit/internal/resource"
	"ambit/internal/tabular"
	"ambit/internal/text"
	"ambit/internal/value"
	"ambit/views/link"
	"ambit/views/ui"
)

// Pick finds objects, of the type in the address, by their key or title.
func Pick(r *page.Request, query string) ([]ui.Choice, error) {
	rid, err := resource.ParseRID("type", r.Query.Get("type"))
	if err != nil {
		return nil, err
	}
	holder, err := r.Ontologies.Holding(r.Context(), r.Actor, rid, r.Query.Get(link.BranchParameter))
	if err != nil {
		return nil, err
	}
	reader := object.NewReader(holder)
	t, err := reader.Type(rid.String())
	if fault.Is(err, fault.NotFound) {
		err = access.NoSuchResource(rid.String())
	}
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
		if p, _ := t.Property(name); p.Type == tabular.String {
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
