package access_test

import (
	"strings"
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestPasswordHashes(t *testing.T) {
	t.Parallel()
	const password = "café au lait"
	hash, err := access.HashPassword(t.Context(), password)
	OK(t, err)
	again, err := access.HashPassword(t.Context(), password)
	OK(t, err)
	if !strings.HasPrefix(hash, "$argon2id$") || hash == again {
		t.Errorf("want salted argon2id hashes, got %s and %s", hash, again)
	}
	for _, test := range []struct {
		hash, typed string
		right       bool
	}{
		{hash, password, true}, {hash, "cafe\u0301 au lait", true}, {hash, "Café au lait", false}, {hash, "", false}, {"", "", false},
	} {
		right, err := access.VerifyPassword(t.Context(), test.hash, test.typed)
		OK(t, err)
		Equal(t, "the verdict on "+test.typed, right, test.right)
	}
	for _, length := range []int{access.MinPassword - 1, access.MaxPassword + 1} {
		Refused(t, Second(access.HashPassword(t.Context(), strings.Repeat("密", length))), fault.Invalid, "10 to 256")
	}
}
