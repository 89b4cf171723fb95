package value

// Type is the type of a value, and so of a column or a property.
type Type string

// The types.
const (
	String    Type = "string"
	Integer   Type = "integer"
	Double    Type = "double"
	Boolean   Type = "boolean"
	Date      Type = "date"
	Timestamp Type = "timestamp"
)

// Types lists every type.
var Types = []Type{String, Integer, Double, Boolean, Date, Timestamp}

// Column is a named, typed column.
type Column struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
}

// MaxTextBytes is the longest text that a value can be.
const MaxTextBytes = 1 << 20
