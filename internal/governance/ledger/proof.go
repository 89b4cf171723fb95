package ledger

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/google/uuid"
	"golang.org/x/mod/sumdb/tlog"
	"gorm.io/gorm"

	"ambit/models"
)

// Proof shows that a record is in the tree that a head signs, by the hashing of RFC 6962.
type Proof struct {
	RecordRID string   `json:"recordRid"`
	Position  int64    `json:"position"`
	Leaf      string   `json:"leaf,omitempty" doc:"The record, exactly as it was hashed. It is left out if any of that is redacted for the caller."`
	LeafHash  string   `json:"leafHash"`
	Path      []string `json:"path"`
	Head      string   `json:"head"`
	PublicKey string   `json:"publicKey"`
}

// Position gives a record's place in the ledger, or nil if it is not sealed yet.
func Position(db *gorm.DB, id uuid.UUID) (*int64, error) {
	var position sql.NullInt64
	if err := db.Raw("SELECT position FROM ledger_leaves WHERE record_id = ?", id).Scan(&position).Error; !position.Valid {
		return nil, err
	}
	return &position.Int64, nil
}

// Prove gives the proof for the record at a position, with its leaf as it is stored now.
func Prove(db *gorm.DB, id uuid.UUID, position int64) (Proof, error) {
	head, err := CurrentHead(db)
	if err != nil {
		return Proof{}, err
	}
	tree, err := head.Tree()
	if err != nil {
		return Proof{}, err
	}
	proof := Proof{RecordRID: ridOf(id).String(), Position: position, Path: []string{}, Head: head.Signed, PublicKey: head.PublicKey}
	path, err := tlog.ProveRecord(tree.N, position, storedHashes(db))
	if err != nil {
		return Proof{}, err
	}
	for _, hash := range path {
		proof.Path = append(proof.Path, hash.String())
	}
	err = eachContent(db, models.IDs{id}, func(c content) error {
		proof.Leaf = string(c.canonical())
		proof.LeafHash = tlog.RecordHash([]byte(proof.Leaf)).String()
		return nil
	})
	return proof, err
}

// Check verifies the proof, without a database. publicKey must come from a trusted source, and not from the proof.
func (p Proof) Check(publicKey string) error {
	tree, err := OpenHead(p.Head, publicKey)
	if err != nil {
		return fmt.Errorf("its head: %w", err)
	}
	leafHash, err := tlog.ParseHash(p.LeafHash)
	path := make(tlog.RecordProof, len(p.Path))
	for i := 0; i < len(path) && err == nil; i++ {
		path[i], err = tlog.ParseHash(p.Path[i])
	}
	if err != nil {
		return errors.New("one of its hashes is damaged")
	}
	var leaf struct{ ID uuid.UUID }
	if p.Leaf != "" && (tlog.RecordHash([]byte(p.Leaf)) != leafHash || json.Unmarshal([]byte(p.Leaf), &leaf) != nil ||
		ridOf(leaf.ID).String() != p.RecordRID) {
		return errors.New("its record is not the one that was hashed")
	}
	if tlog.CheckRecord(path, tree.N, tree.Hash, p.Position, leafHash) != nil {
		return errors.New("its record is not in the tree that its head signs")
	}
	return nil
}
