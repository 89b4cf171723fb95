package ontologies

import (
	"maps"
	"slices"

	"ambit/handlers/api/rest"
	"ambit/internal/data/ontology"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// ObjectTypeDefinition makes objects of a datasource's rows. It is given back as it is sent.
type ObjectTypeDefinition struct {
	Heading
	PluralDisplayName string               `json:"pluralDisplayName,omitempty"`
	DatasourceRID     string               `json:"datasourceRid,omitempty" doc:"A dataset or a restricted view. It is left out for a caller who cannot discover it, and a change without it keeps it."`
	Properties        []PropertyDefinition `json:"properties"`
	PrimaryKey        []string             `json:"primaryKey" doc:"One property, or several whose values are joined."`
	JoinedKey         string               `json:"joinedKey,omitempty" doc:"The API name of a joined key. The default is key."`
	TitleProperty     string               `json:"titleProperty,omitempty" doc:"The default is the primary key."`
	SecurityPolicy    *SecurityPolicy      `json:"securityPolicy,omitempty"`
}

// PropertyDefinition is one typed value of an object.
type PropertyDefinition struct {
	APIName     string     `json:"apiName"`
	DisplayName string     `json:"displayName,omitempty"`
	Type        value.Type `json:"type,omitempty" enum:"string integer double boolean date timestamp" doc:"That of the column. Needed only for an edit-only property."`
	Column      string     `json:"column,omitempty" doc:"The default is the apiName. Policies know an edit-only property by this name too."`
	EditOnly    bool       `json:"editOnly,omitempty" doc:"It has no column in the datasource, and only actions give it values."`
}

// SecurityPolicy takes the place of a role on the datasource. Without Rows it admits every row.
type SecurityPolicy struct {
	Version  int                      `json:"version,omitempty" doc:"Set by Ambit."`
	Rows     *models.Policy           `json:"rows,omitempty"`
	Guards   map[string]models.Policy `json:"guards,omitempty" doc:"By property: the rows in which a user can read and write it."`
	Redacted bool                     `json:"redacted,omitempty" doc:"Set, in place of rows and guards, for a caller who may not edit the type."`
}

func objectDefinitionOf(v *ontology.View, e ontology.Entity) (d ObjectTypeDefinition, err error) {
	o := e.Object
	d = ObjectTypeDefinition{
		Heading: headingOf(e), PluralDisplayName: o.PluralName, PrimaryKey: o.Key, JoinedKey: o.JoinedKey, TitleProperty: o.Title,
	}
	d.Properties = rest.Map(o.Properties, func(p models.Property) PropertyDefinition {
		return PropertyDefinition{p.APIName, p.DisplayName, p.Type, p.Column, p.EditOnly}
	})
	if d.DatasourceRID, err = v.DatasourceRID(o.DatasourceID); err != nil || !o.Secured {
		return d, err
	}
	if reads, err := v.ReadsPolicies(e); !reads {
		d.SecurityPolicy = &SecurityPolicy{Version: o.PolicyVersion, Redacted: true}
		return d, err
	}
	d.SecurityPolicy = &SecurityPolicy{Version: o.PolicyVersion, Rows: o.Rows, Guards: map[string]models.Policy{}}
	for _, p := range o.Properties {
		if p.Guard != nil {
			d.SecurityPolicy.Guards[p.APIName] = *p.Guard
		}
	}
	return d, err
}

func (body ObjectTypeDefinition) define(v *ontology.View, d *models.Definition) (err error) {
	o := &models.ObjectDefinition{
		PluralName: body.PluralDisplayName, Key: body.PrimaryKey, JoinedKey: body.JoinedKey, Title: body.TitleProperty,
	}
	o.Properties = rest.Map(body.Properties, func(p PropertyDefinition) models.Property {
		return models.Property{APIName: p.APIName, DisplayName: p.DisplayName, Type: p.Type, Column: p.Column, EditOnly: p.EditOnly}
	})
	switch {
	case body.DatasourceRID != "":
		o.DatasourceID, err = v.DatasourceID("datasourceRid", body.DatasourceRID)
	case d.Object != nil:
		o.DatasourceID = d.Object.DatasourceID
	default:
		err = fault.InvalidField("datasourceRid", "An object type needs the datasourceRid of a dataset or a restricted view.")
	}
	if d.Object = o; err != nil || body.SecurityPolicy == nil {
		return err
	}
	return body.SecurityPolicy.secure(o)
}

func (s SecurityPolicy) secure(o *models.ObjectDefinition) error {
	if s.Redacted {
		return fault.InvalidField("securityPolicy", "The securityPolicy is redacted, and saving it so would lose its rules. "+
			"Get the definition again, as someone who may edit it.")
	}
	if o.Secured = true; s.Rows != nil {
		o.Rows = new(*s.Rows)
	}
	for _, name := range slices.Sorted(maps.Keys(s.Guards)) {
		at := slices.IndexFunc(o.Properties, func(p models.Property) bool { return p.APIName == name })
		if at < 0 {
			return fault.InvalidField("securityPolicy", "The security policy guards “%s”, which is not a property.",
				text.Shorten(name, 100))
		}
		o.Properties[at].Guard = new(s.Guards[name])
	}
	return nil
}

// LinkTypeDefinition joins two object types, by a ForeignKey or Through a dataset. It is given back as it is sent.
type LinkTypeDefinition struct {
	Heading
	From       string       `json:"from" doc:"An object type's API name or RID."`
	To         string       `json:"to" doc:"An object type's API name or RID."`
	Forward    string       `json:"forward,omitempty" doc:"The name by which objects of from lead to those of to."`
	Backward   string       `json:"backward,omitempty" doc:"The name of the way back."`
	ForeignKey string       `json:"foreignKey,omitempty" doc:"The property of from that holds a key of to."`
	Through    *LinkDataset `json:"through,omitempty"`
}

// LinkDataset has a row for each pair of linked objects.
type LinkDataset struct {
	DatasetRID string `json:"datasetRid,omitempty" doc:"It is left out for a caller who cannot discover it, and a change without it keeps it."`
	FromColumn string `json:"fromColumn"`
	ToColumn   string `json:"toColumn"`
}

func linkDefinitionOf(v *ontology.View, e ontology.Entity) (LinkTypeDefinition, error) {
	l := e.Link
	names, err := v.Names(e)
	d := LinkTypeDefinition{
		headingOf(e), nameOf(names, models.ObjectType, l.FromID), nameOf(names, models.ObjectType, l.ToID), l.Forward,
		l.Backward, l.ForeignKey, nil,
	}
	if err == nil && l.Through != nil {
		d.Through = &LinkDataset{FromColumn: l.Through.FromColumn, ToColumn: l.Through.ToColumn}
		d.Through.DatasetRID, err = v.DatasourceRID(l.Through.DatasetID)
	}
	return d, err
}

func (body LinkTypeDefinition) define(v *ontology.View, d *models.Definition) (err error) {
	before, l := d.Link, &models.LinkDefinition{Forward: body.Forward, Backward: body.Backward, ForeignKey: body.ForeignKey}
	d.Link = l
	if l.FromID, err = idOf(v, models.ObjectType, body.From); err != nil {
		return err
	}
	if l.ToID, err = idOf(v, models.ObjectType, body.To); err != nil || body.Through == nil {
		return err
	}
	l.Through = &models.Through{FromColumn: body.Through.FromColumn, ToColumn: body.Through.ToColumn}
	switch {
	case body.Through.DatasetRID != "":
		l.Through.DatasetID, err = v.DatasourceID("through.datasetRid", body.Through.DatasetRID)
	case before != nil && before.Through != nil:
		l.Through.DatasetID = before.Through.DatasetID
	default:
		err = fault.InvalidField("through.datasetRid", "A link that goes through a dataset needs its datasetRid.")
	}
	return err
}
