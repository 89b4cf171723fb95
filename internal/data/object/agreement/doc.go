// Package agreement holds a seeded property test: on random data, policies, users and edits, what SQL
// gives each user must be what a plain evaluator says, and must not depend on anything hidden from them.
package agreement
