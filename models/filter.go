package models

// FilterOp is what a Filter does.
type FilterOp string

// Filter is a condition on objects. Its zero value holds for all. A comparison with null does not hold, so its negation does.
type Filter struct {
	Op       FilterOp `json:"op,omitempty"`
	Parts    []Filter `json:"parts,omitempty"`
	Property string   `json:"property,omitempty"`
	Values   []string `json:"values,omitempty"`
}
