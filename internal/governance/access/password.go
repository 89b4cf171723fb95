package access

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"runtime"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"ambit/internal/platform/fault"
)

// The length of a password, in characters.
const (
	MinPassword = 10
	MaxPassword = 256
)

// argonCost is stored with each hash, so that it can be raised without locking anyone out.
type argonCost struct {
	memoryKiB, passes uint32
	threads           uint8
}

const argonHeader = "$argon2id$v=19$m=%d,t=%d,p=%d"

var (
	currentCost = argonCost{memoryKiB: 19 * 1024, passes: 2, threads: 1}
	// hashSlots bounds the memory that a flood of sign-ins can take.
	hashSlots = make(chan struct{}, runtime.GOMAXPROCS(0))
)

func (c argonCost) derive(ctx context.Context, password string, salt []byte) (string, error) {
	select {
	case hashSlots <- struct{}{}:
		defer func() { <-hashSlots }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	key := argon2.IDKey([]byte(norm.NFKC.String(password)), salt, c.passes, c.memoryKiB, c.threads, 32)
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf(argonHeader+"$%s$%s", c.memoryKiB, c.passes, c.threads, encode(salt), encode(key)), nil
}

// HashPassword checks a new password's length and gives the form in which it is stored.
func HashPassword(ctx context.Context, password string) (string, error) {
	if length := utf8.RuneCountInString(password); length < MinPassword || length > MaxPassword {
		return "", fault.InvalidField("password", "A password needs %d to %d characters, and this one has %d.", MinPassword,
			MaxPassword, length)
	}
	return currentCost.derive(ctx, password, []byte(rand.Text()))
}

// VerifyPassword reports whether password made hash. An empty hash matches
// nothing but takes as long, so timing does not show which accounts exist.
func VerifyPassword(ctx context.Context, hash, password string) (bool, error) {
	cost, salt := currentCost, []byte("no such account")
	if parts := strings.Split(hash, "$"); len(parts) == 6 {
		_, err := fmt.Sscanf(hash, argonHeader, &cost.memoryKiB, &cost.passes, &cost.threads)
		if err != nil {
			return false, fmt.Errorf("reading a stored password hash: %w", err)
		}
		if salt, err = base64.RawStdEncoding.DecodeString(parts[4]); err != nil {
			return false, fmt.Errorf("reading a stored password hash: %w", err)
		}
	}
	derived, err := cost.derive(ctx, password, salt)
	if err != nil {
		return false, err
	}
	return subtle.ConstantTimeCompare([]byte(derived), []byte(hash)) == 1, nil
}
