package policy

import (
	"slices"
	"strings"

	"ambit/internal/governance/access"
	"ambit/models"
)

// Facts describes which facts about a user the policies test.
// Unlike Words, it quotes no column and no constant, except the names of the policies' Mentions.
func Facts(names access.Names, policies ...models.Policy) []string {
	var facts []string
	for _, p := range policies {
		facts = slices.Concat(facts, Facts(names, p.All...), Facts(names, p.Any...))
		if p.User != "" && (p.Column != "" || !named(p.User)) {
			facts = append(facts, "the user's "+factWords(p))
		} else if p.User != "" {
			for _, id := range Mentions(p) {
				facts = append(facts, mentionWords(p.User, names[id]))
			}
		}
	}
	slices.Sort(facts)
	return slices.Compact(facts)
}

func mentionWords(fact models.UserFact, name string) string {
	if name == "" {
		return string(fact) + " that you cannot discover"
	}
	return "the " + strings.TrimSuffix(string(fact), "s") + " “" + name + "”"
}
