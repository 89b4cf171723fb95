package ontology

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"ambit/internal/data/policy"
	"ambit/internal/governance/access"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Line is one part of a definition, in words.
type Line struct{ Label, Text string }

// Outline says an entity's definition in words that the actor may read.
func (v *View) Outline(e Entity) ([]Line, error) {
	names, err := v.Names(e)
	if err != nil {
		return nil, err
	}
	policies, err := v.ReadsPolicies(e)
	return outlineOf(e, names, policies), err
}

type outline struct {
	lines        []Line
	names        access.Names
	showPolicies bool
}

func (o *outline) add(label, format string, args ...any) {
	if words := fmt.Sprintf(format, args...); words != "" {
		o.lines = append(o.lines, Line{label, words})
	}
}

func (o *outline) name(id uuid.UUID) string { return cmp.Or(o.names[id], "Redacted") }

func outlineOf(e Entity, names access.Names, showPolicies bool) []Line {
	if e.Definition == nil {
		return nil
	}
	o := &outline{names: names, showPolicies: showPolicies}
	o.add("Name", "%s", e.DisplayName)
	o.add("API name", "%s", e.APIName)
	o.add("Description", "%s", e.Description)
	switch {
	case e.Object != nil:
		o.objectType(e.Object)
	case e.Link != nil:
		o.linkType(e.Link)
	case e.Action != nil:
		o.actionType(e.Action)
	}
	return o.lines
}

func (o *outline) objectType(d *models.ObjectDefinition) {
	o.add("Plural name", "%s", d.PluralName)
	o.add("Datasource", "%s", o.name(d.DatasourceID))
	o.add("Primary key", "%s", strings.TrimPrefix(d.JoinedKey+" = ", " = ")+strings.Join(d.Key, " + "))
	o.add("Title", "%s", d.Title)
	for _, p := range d.Properties {
		origin := "from the column “" + p.Column + "”"
		if p.EditOnly {
			origin = "edit-only"
		}
		o.add("Property "+p.APIName, "“%s”, %s, %s", p.DisplayName, p.Type, origin)
	}
	if !d.Secured {
		return
	}
	o.add("Security policy", "Version %d", d.PolicyVersion)
	if d.Rows != nil {
		o.add("Objects are seen when", "%s", o.policy(*d.Rows))
	}
	for _, p := range d.Properties {
		if p.Guard != nil {
			o.add(p.APIName+" is seen when", "%s", o.policy(*p.Guard))
		}
	}
}

func (o *outline) policy(p models.Policy) string {
	if !o.showPolicies {
		return "a policy holds, which the type's Editors can read"
	}
	return policy.Words(p, o.names)
}

func (o *outline) linkType(l *models.LinkDefinition) {
	o.add("Way there", "%s.%s leads to %s", o.name(l.FromID), l.Forward, o.name(l.ToID))
	o.add("Way back", "%s.%s leads to %s", o.name(l.ToID), l.Backward, o.name(l.FromID))
	if l.Through == nil {
		o.add("Joined by", "the foreign key %s", l.ForeignKey)
	} else {
		o.add("Joined by", "the columns “%s” and “%s” of %s", l.Through.FromColumn, l.Through.ToColumn, o.name(l.Through.DatasetID))
	}
}

func (o *outline) actionType(a *models.ActionDefinition) {
	for _, p := range a.Parameters {
		words := []string{"“" + p.DisplayName + "”", cmp.Or(string(p.Type), o.name(p.ObjectTypeID))}
		if p.Optional {
			words = append(words, "optional")
		}
		if len(p.Choices) > 0 {
			words = append(words, "one of "+quoted(p.Choices))
		}
		o.add("Parameter "+p.APIName, "%s", strings.Join(words, ", "))
	}
	if pin := a.Function; pin != nil {
		var edited []string
		for _, id := range pin.Edits {
			edited = append(edited, o.name(id))
		}
		o.add("Function", "%s, version %s, which can edit %s", pin.Name, pin.Version, text.List(edited, "and"))
	}
	for i, rule := range a.Rules {
		o.add(fmt.Sprintf("Rule %d", i+1), "%s", o.rule(rule))
	}
	for i, c := range a.Criteria {
		o.add(fmt.Sprintf("Criterion %d", i+1), "%s. Otherwise: “%s”", o.criterion(c), c.Message)
	}
}

func quoted(values []string) string { return "“" + strings.Join(values, "”, “") + "”" }

func (o *outline) rule(rule models.Rule) string {
	var sets []string
	for _, a := range rule.Set {
		if a.Add {
			sets = append(sets, a.Property+" increased by "+OperandWords(a.Value))
		} else {
			sets = append(sets, a.Property+" set to "+OperandWords(a.Value))
		}
	}
	switch rule.Kind {
	case models.Create:
		return "Create " + o.name(rule.EntityID) + " with " + text.List(sets, "and")
	case models.Modify:
		return "Modify " + rule.Object + " with " + text.List(sets, "and")
	case models.Link:
		return "Link " + rule.Object + " to " + rule.Other + " by " + o.name(rule.EntityID)
	case models.Unlink:
		return "Unlink " + rule.Object + " from " + rule.Other + " by " + o.name(rule.EntityID)
	default:
		return "Delete " + rule.Object
	}
}

func (o *outline) criterion(c models.Criterion) string {
	if len(c.Groups) > 0 {
		return policy.Words(GroupsPolicy(c), o.names)
	}
	words := OperandWords(c.Left) + " " + policy.OperatorWords(c.Operator)
	if len(c.Values) > 0 {
		return words + " " + quoted(c.Values)
	}
	return strings.TrimSpace(words + " " + OperandWords(c.Right))
}

var operandWords = map[models.OperandKind]string{
	models.FromUserID: "the user's id", models.FromUsername: "the user's name", models.FromNow: "the present time",
	models.FromNewID: "a new unique id",
}

// OperandWords says where a value comes from.
func OperandWords(operand models.Operand) string {
	switch {
	case operand.Kind == models.FromParameter:
		return strings.TrimSuffix(operand.Parameter+"."+operand.Property, ".")
	case operand.Kind == models.FromConstant && operand.Constant == "":
		return "nothing"
	case operand.Kind == models.FromConstant:
		return "“" + operand.Constant + "”"
	}
	return operandWords[operand.Kind]
}

// differences says how one outline became another.
func differences(before, after []Line) []string {
	var sentences []string
	for _, line := range after {
		old, existed := first(before, func(l Line) bool { return l.Label == line.Label })
		switch {
		case !existed && len(before) > 0:
			sentences = append(sentences, "Added "+line.Label+": "+line.Text)
		case !existed:
			sentences = append(sentences, line.Label+": "+line.Text)
		case old.Text != line.Text:
			sentences = append(sentences, line.Label+": "+old.Text+" → "+line.Text)
		}
	}
	for _, line := range before {
		if !slices.ContainsFunc(after, func(l Line) bool { return l.Label == line.Label }) {
			sentences = append(sentences, "Removed "+line.Label+": "+line.Text)
		}
	}
	return sentences
}
