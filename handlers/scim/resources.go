package scim

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/optional"
	"github.com/google/uuid"
	filter "github.com/scim2/filter-parser/v2"

	"ambit/handlers/api/rest"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

const maxFilter = 1000

// resources handles one request's users or groups.
type resources struct {
	r    *rest.Request
	kind models.PrincipalKind
}

func (h resources) fail(err error) error {
	if err == nil {
		return nil
	}
	return explain(h.r, err)
}

func (h resources) match() directory.Match {
	excluded := strings.Contains(strings.ToLower(h.r.URL.Query().Get("excludedAttributes")), "members")
	return directory.Match{Kind: h.kind, WithMembers: h.kind == models.PrincipalGroup && !excluded}
}

func (h resources) resourceOf(p directory.Provisioned) scim.Resource {
	one := scim.Resource{ID: p.ID.String(), Attributes: h.documentOf(p), Meta: scim.Meta{Created: new(p.CreatedAt.UTC())}}
	if p.ExternalID != "" {
		one.ExternalID = optional.NewString(p.ExternalID)
	}
	return one
}

func parseID(given string) (uuid.UUID, error) {
	id, err := uuid.Parse(given)
	if err != nil || id == uuid.Nil {
		return id, directory.NotProvisioned(given)
	}
	return id, nil
}

func (h resources) Get(_ *http.Request, id string) (none scim.Resource, err error) {
	m := h.match()
	if m.ID, err = parseID(id); err != nil {
		return none, h.fail(err)
	}
	found, _, err := h.r.Directory.ListProvisioned(h.r.Context(), h.r.Actor, m)
	if err != nil {
		return none, h.fail(err)
	}
	if len(found) == 0 {
		return none, h.fail(directory.NotProvisioned(id))
	}
	return h.resourceOf(found[0]), nil
}

// GetAll has the database narrow a filter's candidates by what it has an index for, and tests the whole filter here.
func (h resources) GetAll(_ *http.Request, asked scim.ListRequestParams) (scim.Page, error) {
	m, excluded := h.match(), !h.match().WithMembers
	if asked.FilterValidator == nil {
		m.Offset, m.Limit = asked.StartIndex-1, max(asked.Count, 1)
	} else {
		h.narrow(&m, asked.FilterValidator.GetFilter())
		m.WithMembers = m.WithMembers || strings.Contains(strings.ToLower(h.r.URL.Query().Get("filter")), "members")
	}
	found, total, err := h.r.Directory.ListProvisioned(h.r.Context(), h.r.Actor, m)
	page := scim.Page{TotalResults: total, Resources: []scim.Resource{}}
	for _, p := range found {
		one := h.resourceOf(p)
		if one.Attributes["id"] = one.ID; asked.FilterValidator == nil || asked.FilterValidator.PassesFilter(one.Attributes) == nil {
			page.Resources = append(page.Resources, one)
		}
		if excluded {
			delete(one.Attributes, "members")
		}
	}
	if asked.FilterValidator != nil {
		page.TotalResults = len(page.Resources)
		page.Resources = page.Resources[min(asked.StartIndex-1, page.TotalResults):]
	}
	page.Resources = page.Resources[:min(len(page.Resources), asked.Count)]
	return page, h.fail(err)
}

func (h resources) narrow(m *directory.Match, expression filter.Expression) {
	switch e := expression.(type) {
	case *filter.LogicalExpression:
		if e.Operator == filter.AND {
			h.narrow(m, e.Left)
			h.narrow(m, e.Right)
		}
	case *filter.AttributeExpression:
		given, _ := e.CompareValue.(string)
		switch name := e.AttributePath.AttributeName; {
		case e.Operator != filter.EQ || !text.Storable(given):
		case strings.EqualFold(name, h.nameAttribute()):
			m.Name = given
		case strings.EqualFold(name, "externalId"):
			m.ExternalID = given
		case strings.EqualFold(name, "id"):
			m.ID, _ = uuid.Parse(given) // what is no id narrows nothing
		}
	}
}

// store makes a change to one, or with no id makes one. edit is given its document as it now is.
func (h resources) store(
	id string, members []directory.MemberChange, edit func(document) (document, error),
) (_ string, err error) {
	change := directory.Provision{Kind: h.kind, Members: members,
		Edit: func(p *directory.Provisioned, mapped []models.AttributeMapping) error {
			before := h.documentOf(*p)
			after, err := edit(h.documentOf(*p))
			if err == nil {
				h.read(p, before, after, mapped)
			}
			return err
		}}
	if id != "" {
		if change.ID, err = parseID(id); err != nil {
			return "", h.fail(err)
		}
	}
	stored, err := h.r.Directory.Provision(h.r.Context(), h.r.Actor, change)
	return stored.String(), h.fail(err)
}

func (h resources) Create(r *http.Request, given scim.ResourceAttributes) (scim.Resource, error) {
	return h.put(r, "", given)
}

func (h resources) Replace(r *http.Request, id string, given scim.ResourceAttributes) (scim.Resource, error) {
	return h.put(r, cmp.Or(id, "none"), given)
}

func (h resources) put(r *http.Request, id string, given document) (none scim.Resource, _ error) {
	members, err := memberIDs(given["members"], nil)
	if err != nil {
		return none, h.fail(err)
	}
	id, err = h.store(id, []directory.MemberChange{{IDs: members, Replace: true}},
		func(document) (document, error) { return given, nil })
	if err != nil {
		return none, err
	}
	return h.Get(r, id)
}

// Patch answers for a group with no content, so that its cost does not grow with the members.
func (h resources) Patch(r *http.Request, id string, operations []scim.PatchOperation) (none scim.Resource, _ error) {
	var members []directory.MemberChange
	var others []scim.PatchOperation
	for _, operation := range spelledOut(operations) {
		if !strings.EqualFold(operation.Path.AttributePath.AttributeName, "members") {
			others = append(others, operation)
			continue
		}
		ids, err := memberIDs(operation.Value, operation.Path.ValueExpression)
		if err != nil {
			return none, h.fail(err)
		}
		removes, all := operation.Op == scim.PatchOperationRemove, operation.Value == nil && operation.Path.ValueExpression == nil
		if operation.Path.ValueExpression != nil && !removes {
			return none, scimerrors.ScimErrorMutability
		}
		members = append(members,
			directory.MemberChange{
				IDs: ids, Remove: removes && !all, Replace: operation.Op == scim.PatchOperationReplace || removes && all,
			})
	}
	_, err := h.store(cmp.Or(id, "none"), members, func(d document) (document, error) {
		for _, operation := range others {
			if err := h.apply(d, operation); err != nil {
				return nil, err
			}
		}
		return d, nil
	})
	if err != nil || h.kind == models.PrincipalGroup {
		return none, err
	}
	return h.Get(r, id)
}

// memberIDs reads a list of members, as Entra ID names them, or a filter on their value, as Okta does.
func memberIDs(list any, chosen filter.Expression) (ids models.IDs, _ error) {
	given := textsOf(list, "value")
	if e, ok := chosen.(*filter.AttributeExpression); ok && e.Operator == filter.EQ && e.AttributePath.AttributeName == "value" {
		given = textsOf(e.CompareValue, "")
	} else if chosen != nil {
		return nil, fault.New(fault.Invalid, fault.InvalidFilter, `A member is chosen only by [value eq "ID"].`)
	}
	for _, one := range given {
		id, err := parseID(one)
		if err != nil {
			return nil, fault.InvalidField("members", "%s", err)
		}
		ids = append(ids, id)
	}
	return ids, nil
}

func (h resources) Delete(_ *http.Request, given string) error {
	id, err := parseID(given)
	if err == nil {
		_, err = h.r.Directory.Provision(h.r.Context(), h.r.Actor, directory.Provision{
			Kind: h.kind, ID: id, Edit: func(p *directory.Provisioned, mapped []models.AttributeMapping) error {
				p.Deleted, p.Document, p.Attributes = true, document{}, models.Attributes{}
				for _, one := range mapped {
					p.Attributes[one.Attribute] = nil
				}
				return nil
			},
		})
	}
	return h.fail(err)
}
