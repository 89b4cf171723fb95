package ledger

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
	"gorm.io/gorm"
)

var emptyTree = tlog.Tree{Hash: sha256.Sum256(nil)}

// sign gives a head: a signed note with the ledger's name, its size and its root, each on a line.
func (k *Key) sign(tree tlog.Tree) (string, error) {
	signed, err := note.Sign(&note.Note{Text: fmt.Sprintf("%s\n%d\n%s\n", k.signer.Name(), tree.N, tree.Hash)}, k.signer)
	return string(signed), err
}

var lineEnd = regexp.MustCompile(`[ \t]*(\r\n?|\n)`)

// ErrOtherSigner is the error of a head that the given key did not sign.
var ErrOtherSigner = errors.New("it is signed with another key")

// OpenHead checks a head's signature, and gives its tree.
// It forgives what mail and editors do to the ends of a text and of its lines.
func OpenHead(signed, publicKey string) (tree tlog.Tree, err error) {
	verifier, err := note.NewVerifier(strings.TrimSpace(publicKey))
	if err != nil {
		return tree, errors.New("the public key is damaged")
	}
	signed = strings.TrimSpace(strings.TrimPrefix(lineEnd.ReplaceAllString(signed, "\n"), "\uFEFF")) + "\n"
	opened, err := note.Open([]byte(signed), note.VerifierList(verifier))
	if _, other := errors.AsType[*note.UnverifiedNoteError](err); other {
		return tree, fmt.Errorf("%w than %s", ErrOtherSigner, verifier.Name())
	}
	if err != nil {
		return tree, errors.New("it is damaged, or is not a signed head")
	}
	return treeOf(opened.Text)
}

// treeOf reads a head's lines, and checks no signature.
func treeOf(head string) (tlog.Tree, error) {
	lines := strings.Split(head, "\n")
	if len(lines) < 3 {
		return tlog.Tree{}, errors.New("it is not a head")
	}
	size, sizeErr := strconv.ParseInt(lines[1], 10, 64)
	root, rootErr := tlog.ParseHash(lines[2])
	return tlog.Tree{N: size, Hash: root}, cmp.Or(sizeErr, rootErr)
}

// Head is the ledger's newest signed head.
type Head struct {
	PublicKey, Signed string
	KeyedFrom         int64
}

// CurrentHead reads the newest head. It does not check the signature.
func CurrentHead(db *gorm.DB) (head Head, err error) {
	if err = db.Raw("SELECT * FROM ledger_head").Scan(&head).Error; err == nil && head.Signed == "" {
		err = errNoHead
	}
	return head, err
}

var errNoHead = errors.New("the ledger has no head")

// Tree is what the head signs, if its signature is good.
func (h Head) Tree() (tlog.Tree, error) { return OpenHead(h.Signed, h.PublicKey) }
