package access

import (
	"math"
	"net/netip"
	"strconv"
	"time"

	"gorm.io/gorm"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

// The limits on wrong passwords. They are kept in the database, so all replicas share them.
const (
	ThrottleWindow     = 15 * time.Minute
	FailuresPerAccount = 10
	FailuresPerAddress = 50
)

// Attempt is one try at a password. It is counted as a failure before the
// password is checked, so that parallel guesses cannot outrun the count.
type Attempt struct {
	// Keys are hashed, since people sometimes type their password as their username.
	account, address []byte
}

// NewAttempt describes a try at an account, whether or not that exists.
func NewAttempt(account, address string) Attempt {
	if ip, err := netip.ParseAddr(address); err == nil && ip.Is4In6() {
		address = ip.Unmap().String()
	} else if err == nil && ip.Is6() {
		// One IPv6 customer has a whole /64.
		address = netip.PrefixFrom(ip.WithZone(""), 64).Masked().String()
	}
	return Attempt{account: hashSecret("account " + text.Fold(account)), address: hashSecret("address " + address)}
}

// Begin counts the attempt, and refuses it if the address or the account has failed too often.
func (a Attempt) Begin(db *gorm.DB) error {
	if err := db.Exec("DELETE FROM throttles WHERE key IN (SELECT key FROM throttles WHERE ends_at <= ? FOR UPDATE SKIP LOCKED)",
		db.NowFunc()).Error; err != nil {
		return err
	}
	if err := countAttempt(db, a.address, FailuresPerAddress, "from your address"); err != nil {
		return err
	}
	return countAttempt(db, a.account, FailuresPerAccount, "for this account")
}

func countAttempt(db *gorm.DB, key []byte, limit int, where string) error {
	var window struct {
		Attempts int
		EndsAt   time.Time
	}
	now := db.NowFunc()
	err := db.Raw(`INSERT INTO throttles VALUES (?::bytea, 1, ?) ON CONFLICT (key) DO UPDATE SET attempts = throttles.attempts + 1
		RETURNING attempts, ends_at`, gorm.Expr("?", key), now.Add(ThrottleWindow)).Scan(&window).Error
	if err != nil || window.Attempts <= limit {
		return err
	}
	wait := max(window.EndsAt.Sub(now), time.Second)
	return fault.New(fault.Throttled, "TooManyAttempts", "There have been too many wrong passwords %s. Try again in %.0f min.",
		where, math.Ceil(wait.Minutes())).
		With("retryAfterSeconds", strconv.Itoa(int(wait.Seconds())))
}

// Succeed stops counting this attempt as a failure. It also clears the account's earlier failures, but not the address's.
func (a Attempt) Succeed(db *gorm.DB) error {
	if err := db.Exec("UPDATE throttles SET attempts = attempts - 1 WHERE key = ?", a.address).Error; err != nil {
		return err
	}
	return db.Exec("DELETE FROM throttles WHERE key = ?", a.account).Error
}
