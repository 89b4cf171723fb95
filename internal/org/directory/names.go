package directory

import (
	"fmt"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

// cleanName is text.Name for things that can be looked up by name or by id. It refuses a name that looks like an id.
func cleanName(field, label, name string) (string, error) {
	name, err := text.Name(field, label, name)
	if err == nil && (looksLikeID(name) || looksLikeID(text.Fold(name))) {
		return "", fault.InvalidField(field,
			"The %s has the form of an id, so it could be taken for something else. Choose another.", label)
	}
	return name, err
}

func looksLikeID(name string) bool {
	_, notUUID := uuid.Parse(name)
	_, notRID := resource.ParseRID("", name)
	return notUUID == nil || notRID == nil
}

// usersWithLogin selects the users, other than except, whose username or email address is word.
func usersWithLogin(word string, except uuid.UUID) database.SQL {
	return gorm.Expr(`SELECT id FROM users WHERE email_key = ? AND email_key <> '' AND id <> ?
		UNION ALL SELECT id FROM principals JOIN users USING (id) WHERE name_key = ? AND id <> ?`,
		text.FoldEmail(word), except, text.Fold(word), except)
}

// refuseEmailAsName keeps a new username from shadowing an address with which someone signs in.
func refuseEmailAsName(db *gorm.DB, userID uuid.UUID, name string) error {
	taken, err := database.Exists(db, usersWithLogin(name, userID))
	if taken {
		return fault.New(fault.Conflict, fault.NameTaken, "“%s” is another user's email address. Choose another name.", name).At("name")
	}
	return err
}

// freeName makes a username that nobody has from what a provider suggests.
func freeName(db *gorm.DB, suggested string) (string, error) {
	const fallback, roomForAffixes = "user", 15
	base, err := text.Name("", "", text.Shorten(strings.ReplaceAll(text.Sanitize(suggested), "/", "-"), text.MaxName-roomForAffixes))
	if err != nil {
		base = fallback
	}
	for name, n := base, 2; ; name, n = fmt.Sprintf("%s-%d", base, n), n+1 {
		if _, err := cleanName("", "", name); err != nil {
			name = fallback + "-" + name
		}
		taken, err := database.Exists(db,
			gorm.Expr(`SELECT id FROM principals WHERE name_key = ? UNION ALL SELECT id FROM former_names
				WHERE (owner, name_key) = ('principals', ?)
			UNION ALL ?`, text.Fold(name), text.Fold(name), usersWithLogin(name, uuid.Nil)))
		if !taken {
			return name, err
		}
	}
}
