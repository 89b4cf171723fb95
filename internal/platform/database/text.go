package database

import (
	"gorm.io/gorm"

	"ambit/internal/platform/text"
)

// Folded is SQL for text.Fold, in lower case, of text that is not stored folded. It does not depend on the database's locale.
// PostgreSQL 15 can only lower a letter's case, so the few letters that fold further are replaced.
func Folded(s SQL) SQL {
	return gorm.Expr(`(CASE WHEN octet_length(?) = length(?) THEN lower(? COLLATE "C") ELSE
		replace(normalize(replace(translate(normalize(lower(normalize(?, NFKC) COLLATE alphabetical), NFD),
			U&'ς\0345ᲀᲁᲂᲃᲄᲅᲆᲇᲈ', 'σιвдосттъѣꙋ'), 'ß', 'ss'), NFKC), U&'i\0307', 'i') COLLATE "C" END)`, s, s, s, s)
}

// Words is SQL for the words of a Folded text, as text.Terms splits them, with one space on each side of each.
func Words(folded SQL) SQL {
	patterns := text.WordPatterns()
	return gorm.Expr(`regexp_replace(' ' || regexp_replace(?, ?::text, ' \& ', 'g') || ' ', ?::text, ' ', 'g')`, folded,
		patterns.Alone, patterns.Gap)
}
