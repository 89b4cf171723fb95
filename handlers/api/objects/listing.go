package objects

import (
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/data/object"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/value"
	"ambit/models"
)

const objectClass resource.Class = "ri.phonograph2-objects.main.object"

// Selection says what to give of each object.
type Selection struct {
	Select     []string             `json:"select,omitempty" doc:"The properties to give. The default is all."`
	SelectV2   []PropertyIdentifier `json:"selectV2,omitempty"`
	ExcludeRID bool                 `json:"excludeRid,omitempty"`
}

func readSelection(r *rest.Request) (s Selection, err error) {
	s.Select = r.Query["select"]
	s.ExcludeRID, err = r.Flag("excludeRid")
	return s, err
}

// writer gives a function that puts objects of a type in Foundry's shape.
func (s Selection) writer(t *object.Type) (func(object.Object) rest.Values, error) {
	names, err := rest.TryMap(s.SelectV2, PropertyIdentifier.name)
	if err != nil {
		return nil, err
	}
	selected, err := rest.TryMap(append(names, s.Select...),
		func(name string) (models.Property, error) { return propertyOf(t, name) })
	shown := rest.Map(t.Fields, func(p models.Property) bool {
		return len(selected) == 0 || slices.ContainsFunc(selected, func(chosen models.Property) bool {
			return chosen.APIName == p.APIName
		})
	})
	return func(o object.Object) rest.Values {
		values := valuesOf(t, o.Values, func(field int) bool { return shown[field] && o.Values[field] != "" })
		values["__primaryKey"], values["__apiName"], values["__title"] = value.JSON(t.KeyType(), o.Key()), value.JSON(value.String,
			t.APIName), value.JSON(value.String, o.Title())
		if !s.ExcludeRID {
			values["__rid"] = value.JSON(value.String, objectClass.RID(uuid.NewSHA1(t.ID, []byte(o.Key()))).String())
		}
		return values
	}, err
}

// valuesOf names those of a row's values that keep accepts.
func valuesOf(t *object.Type, row []string, keep func(field int) bool) rest.Values {
	values := rest.Values{}
	for i, canonical := range row {
		if keep(i) {
			values[t.Fields[i].APIName] = value.JSON(t.Fields[i].Type, canonical)
		}
	}
	return values
}

// Ordering sorts objects. Nulls come last, and ties go by primary key.
type Ordering struct {
	Type   string      `json:"orderType,omitempty" enum:"fields"`
	Fields []OrderTerm `json:"fields"`
}

// OrderTerm sorts by one property.
type OrderTerm struct {
	Field     string `json:"field"`
	Direction string `json:"direction,omitempty" doc:"asc, which is the default, or desc."`
}

// parseOrdering reads such as "p.risk:desc,p.id".
func parseOrdering(s string) (ordering Ordering) {
	for term := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == ',' }) {
		field, direction, _ := strings.Cut(strings.TrimSpace(term), ":")
		ordering.Fields = append(ordering.Fields, OrderTerm{field, direction})
	}
	return ordering
}

func (o Ordering) on(t *object.Type) ([]object.Order, error) {
	if err := rest.CheckChoice("orderType", o.Type, "fields"); err != nil {
		return nil, err
	}
	return rest.TryMap(o.Fields, func(term OrderTerm) (object.Order, error) {
		direction := strings.ToLower(term.Direction)
		if err := rest.CheckChoice("direction", direction, "asc", "desc"); err != nil {
			return object.Order{}, err
		}
		p, err := propertyOf(t, term.Field)
		return object.Order{Property: p.APIName, Descending: direction == "desc"}, err
	})
}

// Listing asks for a page of objects.
type Listing struct {
	Selection
	OrderBy   Ordering `json:"orderBy,omitzero"`
	PageSize  int      `json:"pageSize,omitempty"`
	PageToken string   `json:"pageToken,omitempty"`
	Snapshot  bool     `json:"snapshot,omitempty" doc:"Only false."`
}

func readListing(r *rest.Request) (l Listing, err error) {
	page, err := r.Page()
	if err != nil {
		return l, err
	}
	l = Listing{OrderBy: parseOrdering(r.Query.Get("orderBy")), PageSize: page.Size, PageToken: r.Query.Get("pageToken")}
	if l.Selection, err = readSelection(r); err != nil {
		return l, err
	}
	l.Snapshot, err = r.Flag("snapshot")
	return l, err
}

// Objects is a page of objects. Each has __primaryKey, __apiName, __title, __rid, and its properties that are not null.
type Objects struct {
	rest.List[rest.Values]
	TotalCount string `json:"totalCount" doc:"How many there are in all pages, in digits."`
}

func (l Listing) of(o objects) (none Objects, err error) {
	if l.Snapshot {
		return none, fault.InvalidField("snapshot",
			"Ambit has no “snapshot” paging: each page is of its own moment. Leave it out, or export the objects.")
	}
	request, err := paging.Parse(l.PageSize, l.PageToken)
	if err != nil {
		return none, err
	}
	write, err := l.writer(o.Type)
	if err != nil {
		return none, err
	}
	orders, err := l.OrderBy.on(o.Type)
	if err != nil {
		return none, err
	}
	page, err := o.reader.List(o.set, orders, request)
	if err != nil {
		return none, err
	}
	total := int64(len(page.Rows))
	if request.After != nil || page.Next != nil {
		total, err = o.reader.Count(o.set)
	}
	return Objects{rest.ListOf(page.Page, write), strconv.FormatInt(total, 10)}, err
}
