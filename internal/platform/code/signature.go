package code

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Kind is a kind of value.
type Kind string

// The kinds. A Long travels as text, and a Moment is a timestamp that code holds as a Date.
const (
	String    Kind = "string"
	Integer   Kind = "integer"
	Long      Kind = "long"
	Double    Kind = "double"
	Boolean   Kind = "boolean"
	Date      Kind = "date"
	Timestamp Kind = "timestamp"
	Moment    Kind = "moment"
	Object    Kind = "object"
	Array     Kind = "array"
	Struct    Kind = "struct"
	Map       Kind = "map"
	Edits     Kind = "edits"
	Void      Kind = "void"
)

// Shape is the type of a parameter or a result.
type Shape struct {
	Kind     Kind `json:"kind"`
	Optional bool `json:"optional,omitempty"`
	// Choices, if there are any, are the only strings allowed.
	Choices    []string `json:"choices,omitempty"`
	ObjectType string   `json:"objectType,omitempty"`
	// Of is what an Array or a Map holds.
	Of     *Shape   `json:"of,omitempty"`
	Fields []Field  `json:"fields,omitempty"`
	Edits  []Edited `json:"edits,omitempty"`
}

// Field is a parameter, or part of a Struct.
type Field struct {
	Name  string `json:"name"`
	Shape Shape  `json:"shape"`
}

// Edited is an object type that a function declares that it edits, or one of that type's links.
type Edited struct {
	ObjectType string `json:"objectType"`
	Link       string `json:"link,omitempty"`
}

// Signature is how a function is called.
type Signature struct {
	Position
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// TakesClient is set when the client comes before the Parameters.
	TakesClient bool    `json:"takesClient,omitempty"`
	Parameters  []Field `json:"parameters"`
	Result      Shape   `json:"result"`
}

// String spells all that a caller depends on, much as TypeScript would.
func (s Signature) String() string {
	return s.Name + "(" + spell(s.Parameters, ", ") + "): " + s.Result.String()
}

var spellings = map[Kind]string{
	Integer: "Integer", Long: "Long", Double: "number", Date: "DateISOString", Timestamp: "TimestampISOString",
	Moment: "TimestampISOString",
}

func (s Shape) String() string {
	var alternatives []string
	for _, choice := range s.Choices {
		alternatives = append(alternatives, strconv.Quote(choice))
	}
	switch {
	case len(alternatives) > 0:
	case s.Kind == Object:
		alternatives = []string{s.ObjectType}
	case s.Kind == Array:
		alternatives = []string{"Array<" + s.Of.String() + ">"}
	case s.Kind == Map:
		alternatives = []string{"Record<string, " + s.Of.String() + ">"}
	case s.Kind == Struct:
		alternatives = []string{"{ " + spell(s.Fields, "; ") + " }"}
	case s.Kind == Edits:
		var edited []string
		for _, e := range s.Edits {
			edited = append(edited, strings.TrimSuffix(e.ObjectType+"."+e.Link, "."))
		}
		alternatives = []string{"Edits<" + strings.Join(edited, " | ") + ">"}
	case spellings[s.Kind] != "":
		alternatives = []string{spellings[s.Kind]}
	default:
		alternatives = []string{string(s.Kind)}
	}
	if s.Optional {
		alternatives = append(alternatives, "undefined")
	}
	return strings.Join(alternatives, " | ")
}

func spell(fields []Field, separator string) string {
	spelt := make([]string, len(fields))
	for i, field := range fields {
		if field.Shape.Optional {
			field.Name, field.Shape.Optional = field.Name+"?", false
		}
		spelt[i] = field.Name + ": " + field.Shape.String()
	}
	return strings.Join(spelt, separator)
}

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)

// Words spells a name such as newStatus for people: New status.
func Words(name string) string {
	words := []rune(strings.ToLower(strings.ReplaceAll(wordStart.ReplaceAllString(name, "$1 $2"), "_", " ")))
	if len(words) > 0 {
		words[0] = unicode.ToUpper(words[0])
	}
	return string(words)
}
