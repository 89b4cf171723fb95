package objects

import (
	"ambit/handlers/api/ontologies"
	"ambit/handlers/api/rest"
	"ambit/internal/data/object"
	"ambit/internal/platform/download"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// objects is a set that the caller may read, with the type of its objects.
type objects struct {
	reader *object.Reader
	set    object.Set
	*object.Type
}

// findObjects gives those of the path's type that pass a filter, which may be nil.
func findObjects(r *rest.Request, where *ObjectFilter) (o objects, err error) {
	if o.reader, err = r.Objects.Open(r.Context(), r.Actor, ontologies.RefIn(r)); err != nil {
		return o, err
	}
	if o.Type, err = o.reader.Type(ontologies.EntityName(r, models.ObjectType)); err != nil {
		return o, err
	}
	o.set.Type = o.RID().String()
	o.set.Where, err = where.on(o.Type)
	return o, err
}

// follow gives the objects that a link leads to and that pass a filter, which may be nil.
func (o objects) follow(link string, where *ObjectFilter) (objects, error) {
	side, err := o.reader.FindSide(o.Entity, link)
	if err != nil {
		return o, err
	}
	if o.Type, err = o.reader.TypeOf(side.To); err != nil {
		return o, err
	}
	filter, err := where.on(o.Type)
	o.set.Steps = append(o.set.Steps, object.Step{Link: link, Where: filter})
	return o, err
}

// findLinked gives the objects that the path's link leads to from the path's object.
func findLinked(r *rest.Request) (objects, error) {
	o, err := findObjects(r, nil)
	if err != nil {
		return o, err
	}
	from, err := o.reader.Get(o.Type, r.PathValue("primaryKey"))
	if err != nil {
		return o, err
	}
	o.set.Where = hasKey(from)
	return o.follow(r.PathValue("link"), nil)
}

func hasKey(o object.Object) object.Filter {
	return object.Filter{Op: object.Equals, Property: o.Type.KeyName(), Values: []string{o.Key()}}
}

func listObjects(r *rest.Request) (Objects, error) {
	listing, err := readListing(r)
	if err != nil {
		return Objects{}, err
	}
	return searchObjects(r, ObjectSearch{Listing: listing})
}

// ObjectSearch asks for a page of the objects that pass a filter.
type ObjectSearch struct {
	ObjectCondition
	Listing
}

// ObjectCondition holds a filter. Without one, every object passes.
type ObjectCondition struct {
	Where *ObjectFilter `json:"where,omitempty"`
}

func searchObjects(r *rest.Request, body ObjectSearch) (Objects, error) {
	o, err := findObjects(r, body.Where)
	if err != nil {
		return Objects{}, err
	}
	return body.of(o)
}

func listLinkedObjects(r *rest.Request) (Objects, error) {
	listing, err := readListing(r)
	if err != nil {
		return Objects{}, err
	}
	o, err := findLinked(r)
	if err != nil {
		return Objects{}, err
	}
	return listing.of(o)
}

func writeObject(r *rest.Request, o object.Object) (rest.Values, error) {
	selection, err := readSelection(r)
	if err != nil {
		return nil, err
	}
	write, err := selection.writer(o.Type)
	if err != nil {
		return nil, err
	}
	return write(o), nil
}

func getObject(r *rest.Request) (rest.Values, error) {
	o, err := findObjects(r, nil)
	if err != nil {
		return nil, err
	}
	found, err := o.reader.Get(o.Type, r.PathValue("primaryKey"))
	if err != nil {
		return nil, err
	}
	return writeObject(r, found)
}

func getLinkedObject(r *rest.Request) (rest.Values, error) {
	o, err := findLinked(r)
	if err != nil {
		return nil, err
	}
	found, err := o.reader.Get(o.Type, r.PathValue("linkedKey"))
	if err != nil {
		return nil, err
	}
	o.set.Steps[0].Where = hasKey(found)
	page, err := o.reader.List(o.set, nil, paging.Request{Size: 1})
	if err != nil {
		return nil, err
	}
	if len(page.Rows) == 0 {
		return nil, fault.New(fault.NotFound, fault.LinkedObjectNotFound, "The link “%s” does not lead from that object to “%s”.",
			r.PathValue("link"), text.Shorten(found.Key(), 200)).
			With("linkType", r.PathValue("link")).With("linkedObjectType", o.APIName).With("linkedObjectPrimaryKey", found.Key())
	}
	return writeObject(r, page.Rows[0])
}

// ObjectCount is how many objects the caller sees.
type ObjectCount struct {
	Count int64 `json:"count"`
}

func countObjects(r *rest.Request, body ObjectCondition) (ObjectCount, error) {
	o, err := findObjects(r, body.Where)
	if err != nil {
		return ObjectCount{}, err
	}
	count, err := o.reader.Count(o.set)
	return ObjectCount{count}, err
}

// ObjectExport asks for a file of the objects that pass a filter, or of those that some links lead to from them.
type ObjectExport struct {
	ObjectCondition
	Follow  []LinkStep `json:"follow,omitempty"`
	OrderBy Ordering   `json:"orderBy,omitzero"`
}

// LinkStep follows a link, and keeps the objects there that pass a filter.
type LinkStep struct {
	Link string `json:"link"`
	ObjectCondition
}

func exportObjects(r *rest.Request, body ObjectExport) (none download.File, err error) {
	o, err := findObjects(r, body.Where)
	if err != nil {
		return none, err
	}
	for _, step := range body.Follow {
		if o, err = o.follow(step.Link, step.Where); err != nil {
			return none, err
		}
	}
	export := object.Export{Ontology: ontologies.RefIn(r), Set: o.set, Format: r.Query.Get("format")}
	if export.Order, err = body.OrderBy.on(o.Type); err != nil {
		return none, err
	}
	if export.Submission, err = r.Submission(); err != nil {
		return none, err
	}
	interaction, err := r.Objects.RequestExport(r.Context(), r.Actor, export)
	if err != nil {
		return none, err
	}
	return r.Objects.Download(r.Context(), r.Actor, interaction)
}
