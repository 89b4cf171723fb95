package ledger

import (
	"crypto/hmac"
	"database/sql"
	"encoding/binary"
	"encoding/json"
	"errors"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/models"
)

// content is every column of a record. Its canonical JSON (RFC 8785) is what is stamped and hashed,
// so a field can never be renamed, and a new one must be left out where it is zero.
type content struct {
	ID               uuid.UUID       `json:"id"`
	CreatedAt        time.Time       `json:"createdAt"`
	InteractionID    uuid.UUID       `json:"interactionId"`
	ConfigID         uuid.UUID       `json:"configId"`
	ConfigVersion    int             `json:"configVersion"`
	SpaceScoped      bool            `json:"spaceScoped"`
	Type             string          `json:"type"`
	UserID           uuid.UUID       `json:"userId"`
	Username         string          `json:"username"`
	OrganizationID   uuid.UUID       `json:"organizationId"`
	OrganizationName string          `json:"organizationName"`
	Title            string          `json:"title"`
	Prompt           string          `json:"prompt"`
	Description      string          `json:"description"`
	Justification    json.RawMessage `json:"justification"`
	Items            json.RawMessage `json:"items"`
	Export           json.RawMessage `json:"export"`
	Delegate         json.RawMessage `json:"delegate"`
	ResourceIDs      models.IDs      `json:"resourceIds,omitempty"`
	PlaceIDs         models.IDs      `json:"placeIds,omitempty"`
	Folded           [3]string       `json:"folded"`
	// Stamp is set in a leaf. It also keeps anyone from guessing a redacted name by the leaf's hash.
	Stamp []byte `json:"stamp,omitempty"`
}

const contentColumns = `r.id, r.created_at, r.interaction_id, r.config_id, r.config_version, r.space_scoped, r.type,
	r.user_id, r.username, r.organization_id, r.organization_name, r.title, r.prompt, r.description, r.justification, r.items,
	r.export, r.delegate, r.resource_ids, r.place_ids, r.folded_response, r.folded_options, r.folded_additions, r.stamp`

// scanContent reads some columns, and then contentColumns.
func scanContent(rows *sql.Rows, first ...any) (c content, err error) {
	raw := func(into *json.RawMessage) *[]byte { return (*[]byte)(into) }
	err = rows.Scan(append(first, &c.ID, &c.CreatedAt, &c.InteractionID, &c.ConfigID, &c.ConfigVersion, &c.SpaceScoped, &c.Type,
		&c.UserID, &c.Username,
		&c.OrganizationID, &c.OrganizationName, &c.Title, &c.Prompt, &c.Description, raw(&c.Justification), raw(&c.Items),
		raw(&c.Export), raw(&c.Delegate),
		&c.ResourceIDs, &c.PlaceIDs, &c.Folded[0], &c.Folded[1], &c.Folded[2], &c.Stamp)...)
	return c, err
}

// eachContent calls visit for each of the records that exists, oldest first.
func eachContent(db *gorm.DB, ids models.IDs, visit func(content) error) error {
	rows, err := db.Raw("SELECT "+contentColumns+" FROM records r WHERE id = ANY(?) ORDER BY created_at, id", ids).Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		c, err := scanContent(rows)
		if err != nil {
			return err
		}
		if err := visit(c); err != nil {
			return err
		}
	}
	return rows.Err()
}

// canonical is nil for a row that no release could have written, such as one from the year 10000.
func (c content) canonical() []byte {
	c.CreatedAt = c.CreatedAt.UTC()
	encoded, err := json.Marshal(c)
	value := jsontext.Value(encoded)
	if err != nil || value.Canonicalize() != nil {
		return nil
	}
	return value
}

// readable reports whether the JSON columns still decode. Hashes miss some changes: 1.0 hashes as 1 does, but would break every
// list that has the record.
func (c content) readable() bool {
	var r models.Record
	decodes := func(raw json.RawMessage, err error) bool { return raw == nil || err == nil }
	return decodes(c.Justification, json.Unmarshal(c.Justification, &r.Justification)) &&
		decodes(c.Items, json.Unmarshal(c.Items, &r.Items)) &&
		decodes(c.Export, json.Unmarshal(c.Export, &r.Export)) && decodes(c.Delegate, json.Unmarshal(c.Delegate, &r.Delegate))
}

// The purposes of a stamp.
const ofRecord, ofPosition = 'r', 'p'

func (k *Key) stampOf(c content) []byte {
	c.Stamp = nil
	return k.stamp(ofRecord, c.canonical())
}

func (k *Key) wrote(c content) bool { return hmac.Equal(c.Stamp, k.stampOf(c)) }

func (k *Key) stampAt(position int64, id uuid.UUID) []byte {
	return k.stamp(ofPosition, binary.BigEndian.AppendUint64(id[:], uint64(position)))
}

// Stamp marks a record that is about to be stored as Ambit's own. Only such a record is sealed.
func Stamp(tx *gorm.DB, r *models.IndexedRecord) error {
	key := keyOf(tx)
	if key == nil {
		return errNoKey
	}
	justification, justificationErr := json.Marshal(r.Justification)
	items, itemsErr := json.Marshal(r.Items)
	export, exportErr := json.Marshal(r.Export)
	delegate, delegateErr := json.Marshal(r.Delegate)
	r.Stamp = key.stampOf(content{
		r.ID, r.CreatedAt, r.InteractionID, r.ConfigID, r.ConfigVersion, r.SpaceScoped, string(r.Type), r.UserID, r.Username,
		r.OrganizationID, r.OrganizationName,
		r.Title, r.Prompt, r.Description, justification, items, export, delegate, r.ResourceIDs, r.PlaceIDs,
		[3]string{r.FoldedResponse, r.FoldedOptions, r.FoldedAdditions}, nil,
	})
	return errors.Join(justificationErr, itemsErr, exportErr, delegateErr)
}
