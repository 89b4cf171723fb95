package agreement_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"ambit/internal/platform/value"
	"ambit/models"
)

const keyCount = 24

type dice struct {
	*rand.Rand
	people []person
}

func pick[Item any](d dice, items ...Item) Item { return items[d.IntN(len(items))] }

func keyOf(n int) string { return fmt.Sprintf("K%02d", n) }

// key is sometimes of an object that the data does not have.
func (d dice) key() string { return keyOf(d.IntN(keyCount + 4)) }

func (d dice) value(column string) string {
	switch column {
	case "id", "parent":
		return d.key()
	case "word":
		return pick(d, "red", "Blue", "blue", "安静", `o'"\?{`, "NULL", "user0", "user1", "group0", "Lab", "mark0",
			pick(d, d.people...).ID.String())
	case "tags":
		return d.value("word") + pick(d, ",", ", ", " , ") + d.value("word")
	case "whole":
		return pick(d, "-3", "0", "2", "10", "11")
	case "real":
		return pick(d, "-1.5", "0.05", "0.3", "2", "10.25")
	case "flag":
		return pick(d, "true", "false")
	case "day":
		return pick(d, "1999-12-31", "2026-01-05", "2026-02-28")
	}
	return pick(d, "2026-01-05T00:00:00Z", "2026-01-05T23:59:59Z", "2026-03-01T12:30:00Z")
}

func (d dice) cell(column string) string {
	if d.IntN(6) == 0 {
		return ""
	}
	return d.value(column)
}

func (d dice) row(key string) row {
	r := row{"id": key}
	for _, column := range columns[1:] {
		r[column] = d.cell(column)
	}
	return r
}

func (d dice) attributes() models.Attributes {
	attributes := models.Attributes{}
	for _, column := range columns {
		for range d.IntN(4) {
			if v := pick(d, d.value(column), d.value(column), nonsense); column != "tags" && !slices.Contains(attributes[column], v) {
				attributes[column] = append(attributes[column], v)
			}
		}
	}
	return attributes
}

func (d dice) policy(depth int) models.Policy {
	if depth == 0 || d.IntN(4) == 0 {
		return d.comparison()
	}
	parts := []models.Policy{d.policy(depth - 1), d.policy(depth - 1)}
	if d.IntN(4) == 0 {
		return models.Policy{All: parts}
	}
	return models.Policy{Any: parts}
}

func (d dice) comparison() models.Policy {
	column := pick(d, columns...)
	membership := pick(d, models.Equals, models.IsOneOf, models.Intersects)
	ordering := pick(d, models.Less, models.LessOrEqual, models.Greater, models.GreaterOrEqual)
	fact := pick(d, models.UserID, models.UserName, models.UserGroups, models.UserOrganizations, models.UserMarkings)
	if (fact == models.UserID || fact == models.UserName) && d.IntN(2) == 0 {
		membership = pick(d, models.NotEquals, models.IsNotOneOf)
	}
	switch d.IntN(7) {
	case 0:
		return models.Policy{
			Column: column, Operator: pick(d, models.Equals, models.NotEquals, ordering, ordering), Values: []string{d.value(column)},
		}
	case 1:
		return models.Policy{
			Column: column, Operator: pick(d, models.IsOneOf, models.IsNotOneOf), Values: []string{d.value(column), d.value(column)},
		}
	case 2:
		return models.Policy{
			Column: column, Operator: pick(d, models.Equals, models.IsOneOf, ordering, ordering),
			User: models.UserAttribute, Attribute: column,
		}
	case 3:
		return pick(d, models.Policy{Column: "tags", Operator: models.Intersects, Values: []string{d.value("word"), d.value("word")}},
			models.Policy{Column: "tags", Operator: models.Intersects, User: models.UserAttribute, Attribute: "word"})
	case 4:
		return models.Policy{Column: pick(d, "word", "tags"), Operator: membership, User: fact}
	case 5:
		return models.Policy{User: models.UserAttribute, Attribute: "flag", Operator: models.IsOneOf, Values: []string{d.value("flag")}}
	}
	someone := pick(d, d.people...)
	constants := map[models.UserFact]string{
		models.UserID: someone.ID.String(), models.UserName: someone.Name, models.UserOrganizations: "Lab",
		models.UserGroups: pick(d, "group0", "group1"), models.UserMarkings: "mark0",
	}
	return models.Policy{User: fact, Operator: membership, Values: []string{constants[fact]}}
}

// rules always admit the owner, who can so make any edit.
func (d dice) rules() rules {
	policy := func(depth int) models.Policy {
		return models.Policy{
			Any: []models.Policy{d.policy(depth), {User: models.UserName, Operator: models.Equals, Values: []string{"owner"}}},
		}
	}
	s := rules{view: policy(3), rows: policy(2), guards: map[string]models.Policy{}}
	for range 3 {
		s.guards[pick(d, columns[1:]...)] = policy(1)
	}
	return s
}

func (d dice) edit() edit {
	e := edit{kind: pick(d, models.Modify, models.Modify, models.Modify, models.Create, models.Delete), key: d.key(), values: row{}}
	if e.kind == models.Create && d.IntN(2) == 0 {
		e.key = keyOf(keyCount + d.IntN(4))
	}
	for range map[models.EditKind]int{models.Modify: 2, models.Create: 8}[e.kind] {
		column := pick(d, columns[1:]...)
		e.values[column] = d.cell(column)
	}
	return e
}

func numeric(column string) bool {
	return types[column] == value.Integer || types[column] == value.Double
}
