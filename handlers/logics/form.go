package logics

import (
	"cmp"
	"strconv"
	"strings"

	"ambit/handlers/page"
	"ambit/internal/compute/logic"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
	view "ambit/views/logics"
	"ambit/views/ui"
)

// reader reads the editor's form. It keeps every name usable and unique, so that references can follow a rename.
type reader struct {
	*page.Request
	taken   map[string]bool
	renames map[string]string
	// added is the name of the block or the input that is new.
	added string
}

func posted(r *page.Request) (d models.LogicDefinition, added string) {
	in := &reader{Request: r, taken: map[string]bool{}, renames: map[string]string{}}
	for field, values := range r.PostForm {
		if strings.HasSuffix(field, view.WasSuffix) {
			in.taken[values[0]] = true
		}
	}
	form := r.Builder()
	d = models.LogicDefinition{
		APIName: strings.TrimSpace(form.Get("apiName")), Inputs: page.Rows(form, "inputs", in.input),
		Blocks: in.blocks(form, "blocks"), Output: in.reference(form, "output"),
	}
	logic.Rename(&d, in.renames)
	return d, in.added
}

var unusable = strings.NewReplacer(".", "", "{", "", "}", "")

// name reads one. first is what to start from if it never had any, and gap what goes before a number that makes it unique.
func (in *reader) name(row page.Form, field, first, gap string) string {
	was := row.Get(field + view.WasSuffix)
	wanted := cmp.Or(strings.TrimSpace(unusable.Replace(row.Get(field))), was, first)
	if wanted == was {
		return was
	}
	name := wanted
	for n := 2; in.taken[name] && name != was && n <= 2*logic.MaxBlocks; n++ {
		name = wanted + gap + strconv.Itoa(n)
	}
	if in.taken[name], in.renames[was] = true, name; was == "" && field == "name" {
		in.added = name
	}
	return name
}

func (in *reader) input(row page.Form) models.LogicInput {
	input := models.LogicInput{Name: in.name(row, "name", "input", ""), Many: row.Get("many") != ""}
	if name, isObject := strings.CutPrefix(row.Get("type"), logic.ObjectPrefix); isObject {
		input.ObjectType = name
	} else {
		input.Type = cmp.Or(value.Type(name), value.String)
	}
	return input
}

func (in *reader) reference(row page.Form, field string) models.Reference {
	r := logic.DecodeReference(row.Get(field), strings.ReplaceAll(row.Get(field+view.ConstantSuffix), "\r\n", "\n"))
	r.Value = value.AsTyped(r.Type, r.Value, in.Zone())
	return r
}

func (in *reader) blocks(form page.Form, list string) []models.Block {
	return page.Rows(form, list, func(row page.Form) models.Block {
		kind := cmp.Or(row.Get("kind"), form.Get(list+view.KindSuffix))
		b := models.Block{
			Kind: models.BlockKind(kind), Name: in.name(row, "name", view.FirstName(kind), " "),
			ObjectType: row.Get("objectType"), Operation: cmp.Or(row.Get("standalone"), row.Get("operation")),
			With: in.reference(row, "with"), Link: row.Get("link"), Any: row.Get("any") != "", Property: row.Get("property"),
			Descending: row.Get("descending") != "", Limit: strings.TrimSpace(row.Get("limit")),
			Then: in.blocks(row, "then"), Result: in.reference(row, "result"),
			Else: in.blocks(row, "else"), ElseResult: in.reference(row, "elseResult"),
			Text: strings.ReplaceAll(row.Get("text"), "\r\n", "\n"), Target: row.Get("target"), Answer: value.Type(row.Get("answer")),
			Terms: page.Rows(row, "terms", func(term page.Form) models.Term {
				return models.Term{Name: term.Get("name"), Operator: term.Get("operator"), Value: in.reference(term, "value")}
			}),
		}
		if name, whole := strings.CutPrefix(row.Get("of"), logic.TypePrefix); whole {
			b.ObjectType = name
		} else {
			b.Of = in.reference(row, "of")
		}
		if typed := row.Get("choices"); !text.Blank(typed) {
			b.Choices = ui.SplitValues(typed)
		}
		if in.Field(ui.RedrawField) == view.Insert+row.Path() && row.Get("insert") != "" {
			b.Text += logic.Placeholder(in.reference(row, "insert"))
		}
		switch kind {
		case string(models.ForEachBlock):
			b.Item = in.name(row, "item", "Item", " ")
		case view.TextVariant:
			b.Kind, b.Operation = models.CalculateBlock, view.TextVariant
		}
		return b
	})
}
