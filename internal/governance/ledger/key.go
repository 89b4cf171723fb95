// Package ledger seals records into a Merkle tree whose heads are signed with a key that the database never holds, and proves
// that none has changed. It writes the tables ledger_leaves and ledger_head, and empties the queue unsealed. It checks no
// permission.
package ledger

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"gorm.io/gorm"

	"ambit/internal/platform/durable"
)

// Key signs heads and stamps records.
type Key struct {
	// Public is all that anyone needs to check a head.
	Public string
	text   string
	signer note.Signer
	secret []byte
}

// NewKey makes a key, in the text that ParseKey reads.
func NewKey() (string, error) {
	private, public, err := note.GenerateKey(rand.Reader, "ambit/"+strings.ToLower(rand.Text()[:12]))
	return private + "\n" + public + "\n", err
}

// ParseKey reads a private key and its public one, each on a line.
func ParseKey(text string) (*Key, error) {
	private, public, _ := strings.Cut(strings.Join(strings.Fields(text), " "), " ")
	signer, err := note.NewSigner(private)
	verifier, verifierErr := note.NewVerifier(public)
	if err != nil || verifierErr != nil || signer.KeyHash() != verifier.KeyHash() {
		return nil, errors.New("it is not a ledger key, or it is damaged")
	}
	secret := sha256.Sum256([]byte("stamps\n" + private))
	return &Key{public, private + "\n" + public + "\n", signer, secret[:]}, nil
}

// Text is the key as ParseKey reads it.
func (k *Key) Text() string { return k.text }

// ReadKey reads a key's file.
func ReadKey(path string) (*Key, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	key, err := ParseKey(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

// WriteKey makes a key's file, whole or not at all, unless there is one. It gives the key that the file then has.
func WriteKey(path, text string) (*Key, error) {
	if err := durable.Create(path, durable.Text(text)); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return ReadKey(path)
}

func (k *Key) stamp(purpose byte, content []byte) []byte {
	mac := hmac.New(sha256.New, k.secret)
	mac.Write([]byte{purpose})
	mac.Write(content)
	return mac.Sum(nil)[:16]
}

// pluginName lets a key travel with a database handle, into every transaction that is begun on it.
const pluginName = "ambit:ledger"

// Name implements gorm.Plugin.
func (k *Key) Name() string { return pluginName }

// Initialize implements gorm.Plugin.
func (k *Key) Initialize(*gorm.DB) error { return nil }

var errNoKey = errors.New("the ledger's key was not given, so no record can be written")

// ErrOtherKey is the error for a key that is not the ledger's.
var ErrOtherKey = errors.New("this is not the key with which the database's ledger is signed")

// PublicKey returns the public key stored with the ledger's head, or "" if there is no ledger yet.
func PublicKey(db *gorm.DB) (public string, err error) {
	err = db.Raw("SELECT public_key FROM ledger_head").Scan(&public).Error
	return public, err
}

// Attach makes Stamp use the key for every record that is written through db. It starts the ledger if there is none.
func Attach(db *gorm.DB, key *Key) error {
	if key == nil {
		return errNoKey
	}
	signed, err := key.sign(emptyTree)
	if err != nil {
		return err
	}
	// If records exist and the head does not, the ledger is damaged. A new head would hide that.
	err = db.Exec(`INSERT INTO ledger_head (public_key, signed) SELECT ?, ? WHERE NOT EXISTS (SELECT FROM records)
		ON CONFLICT DO NOTHING`, key.Public, signed).Error
	if err != nil {
		return err
	}
	public, err := PublicKey(db)
	if err != nil {
		return err
	}
	if public != key.Public && public != "" {
		return ErrOtherKey
	}
	if keyOf(db) == key {
		return nil
	}
	return db.Use(key)
}

func keyOf(db *gorm.DB) *Key {
	key, _ := db.Plugins[pluginName].(*Key)
	return key
}
