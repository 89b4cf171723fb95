package directory

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// The limits on a file of people.
const (
	MaxImported     = 2000
	MaxImportedSize = 300 << 10
)

// ReadPeople reads a file as a dataset's would be, with every column as text. Its first row is the header.
func ReadPeople(ctx context.Context, body io.Reader, options tabular.Options) (rows [][]string, err error) {
	defer func() {
		if wrong, ok := errors.AsType[*tabular.Error](err); ok {
			err = fault.New(fault.Invalid, "InvalidFile", "%s", wrong.Message).At("file")
		}
	}()
	content, err := io.ReadAll(io.LimitReader(body, MaxImportedSize+1))
	if err != nil {
		return nil, err
	}
	if len(content) > MaxImportedSize {
		return nil, fault.New(fault.TooLarge, "FileTooLarge", "A file of people can have %d kB.", MaxImportedSize>>10).At("file")
	}
	file, err := tabular.Spool(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	table, err := tabular.Inspect(ctx, file, "", options)
	if err != nil {
		return nil, err
	}
	rows, options.Types = [][]string{nil}, map[int]value.Type{}
	for i, column := range table.Columns {
		rows[0], options.Types[i] = append(rows[0], column.Name), value.String
	}
	if table, err = tabular.Inspect(ctx, file, "", options); err != nil {
		return nil, err
	}
	err = table.Rows(ctx, func(cells [][]byte) error {
		row := make([]string, len(cells))
		for i, cell := range cells {
			row[i] = string(cell)
		}
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

// Imported is one person of a file. What is empty leaves an existing user as they are.
type Imported struct {
	ID          uuid.UUID         `json:"-"`
	Username    string            `json:"username"`
	DisplayName string            `json:"displayName,omitempty"`
	Email       string            `json:"email,omitempty"`
	Groups      []string          `json:"groups,omitempty" doc:"Those that they are added to."`
	Attributes  models.Attributes `json:"attributes"`
	Exists      bool              `json:"exists" doc:"Set if the user was there already."`
}

// Import is a file of people for one organization. With Preview, everything is checked and nothing is stored.
type Import struct {
	Rows           [][]string
	OrganizationID uuid.UUID
	Preview        bool
	// EmailLinks has a password link sent to each new user.
	EmailLinks bool
	Submission checkpoint.Submission
}

// otherHeadings are what directories' own exports call the columns.
var otherHeadings = map[string]string{
	"userprincipalname": "username", "fullname": "displayname", "mail": "email", "emailaddress": "email", "group": "groups",
}

func (i Import) people() (people []Imported, _ error) {
	if len(i.Rows) < 2 || len(i.Rows)-1 > MaxImported {
		return nil, fault.InvalidField("file", "A file of people has a header and 1 to %s rows.", text.Number(MaxImported))
	}
	var headings []string
	for _, heading := range i.Rows[0] {
		plain := strings.NewReplacer(" ", "", "_", "", "-", "").Replace(text.Fold(heading))
		if strings.Contains(plain, "password") {
			return nil, fault.InvalidField("file", "Ambit takes no passwords from a file. Remove the column “%s”.",
				text.Shorten(heading, 100))
		}
		headings = append(headings, cmp.Or(otherHeadings[plain], plain))
	}
	if at := slices.Index(headings, "name"); at >= 0 {
		headings[at] = text.If(slices.Contains(headings, "username"), "displayname", "username")
	}
	if !slices.Contains(headings, "username") {
		return nil, fault.InvalidField("file", "The file needs a column called “username”.")
	}
	for _, row := range i.Rows[1:] {
		p := Imported{Attributes: models.Attributes{}}
		for at, cell := range row[:min(len(row), len(headings))] {
			var list []string
			for one := range strings.SplitSeq(cell, ";") {
				if one = strings.TrimSpace(one); one != "" {
					list = append(list, one)
				}
			}
			switch cell = strings.TrimSpace(cell); headings[at] {
			case "username":
				p.Username = cell
			case "displayname":
				p.DisplayName = cell
			case "email":
				p.Email = cell
			case "groups":
				p.Groups = append(p.Groups, list...)
			default:
				if list != nil {
					p.Attributes[i.Rows[0][at]] = list
				}
			}
		}
		people = append(people, p)
	}
	return people, nil
}

var errPreviewed = errors.New("it was only a preview")

// ImportPeople makes or updates every person of a file, or none.
func (s *Service) ImportPeople(ctx context.Context, actor *access.Actor, wanted Import) (people []Imported, _ error) {
	err := s.administer(ctx, actor, "import people", func(tx *gorm.DB, actor *access.Actor) (err error) {
		if _, err := findOrganization(tx, wanted.OrganizationID); err != nil {
			return err
		}
		if people, err = wanted.people(); err != nil {
			return err
		}
		var added []addition
		for i := range people {
			more, err := wanted.apply(tx, actor, &people[i], people[:i])
			if refusal, ok := errors.AsType[*fault.Error](err); ok {
				return fault.New(fault.Invalid, "InvalidFile", "Row %d below the header (%s): %s Nobody was changed.", i+1,
					text.Shorten(cmp.Or(people[i].Username, "no username"), 100), fault.Text(refusal)).At("file")
			} else if err != nil {
				return err
			}
			added = append(added, more...)
		}
		if wanted.Preview {
			return errPreviewed
		}
		return passAdditions(tx, actor, added, wanted.Submission)
	})
	if errors.Is(err, errPreviewed) {
		return people, nil
	}
	return people, err
}

func (i Import) apply(tx *gorm.DB, actor *access.Actor, p *Imported, earlier []Imported) (added []addition, err error) {
	var user models.Principal
	if err := tx.Find(&user, "name_key = ? AND kind = ?", text.Fold(p.Username), models.PrincipalUser).Error; err != nil {
		return nil, err
	}
	switch p.Exists = user.ID != uuid.Nil; {
	case !p.Exists && !strings.ContainsFunc(p.Username, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }):
		err = fault.InvalidField("file", "A username needs a letter or a digit.")
	case !p.Exists:
		user, err = createUser(tx, actor,
			NewUser{
				Name: p.Username, DisplayName: p.DisplayName, Email: p.Email, OrganizationID: i.OrganizationID, Attributes: p.Attributes,
			})
		if err == nil && i.EmailLinks {
			err = QueueLink(tx, actor, user.ID)
		}
	case slices.ContainsFunc(earlier, func(e Imported) bool { return e.ID == user.ID }):
		err = fault.InvalidField("file", "An earlier row has the same username.")
	case user.OrganizationID != i.OrganizationID:
		err = fault.InvalidField("file", "That user is in another organization.")
	default:
		err = updateUser(tx, actor, user, func(u *UserFields) {
			u.DisplayName, u.Email = cmp.Or(p.DisplayName, u.DisplayName), cmp.Or(p.Email, u.Email)
			for name, values := range p.Attributes {
				for had := range u.Attributes { // otherwise a heading in other capitals would leave the old values in force
					if text.Fold(had) == text.Fold(name) {
						u.Attributes[had], name = values, had
					}
				}
				u.Attributes[name] = values
			}
		})
	}
	if p.ID = user.ID; err != nil {
		return nil, err
	}
	for _, name := range p.Groups {
		group, err := access.ByName[models.Principal](principals(tx, actor).Where("kind = ?", models.PrincipalGroup),
			"PrincipalNotFound", "group", name)
		if err != nil {
			return nil, err
		}
		// A member keeps their expiry, and one by single sign-on stays so.
		if is, err := database.Exists(tx, gorm.Expr(`SELECT FROM group_members WHERE (member_id, group_id) = (?, ?)
			AND coalesce(expires_at, 'infinity') > ?`, user.ID, group.ID, tx.NowFunc())); err != nil {
			return nil, err
		} else if is {
			continue
		}
		one, err := addMember(tx, actor, group.ID, user.ID, nil)
		if err != nil {
			return nil, err
		}
		added = append(added, one...)
	}
	return added, nil
}
