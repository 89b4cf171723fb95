package database_test

import (
	"testing"

	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestAnAddressMayHaveLibpqsParametersUnlessTheyAskForMoreSecurity(t *testing.T) {
	url := testdb.Empty(t)
	db, err := database.Open(t.Context(), url+"&keepalives=1&keepalives_idle=30&gssencmode=disable")
	OK(t, err)
	OK(t, database.Close(db))
	_, err = database.Open(t.Context(), url+"&gssencmode=require")
	FailedWith(t, err, "gssencmode=require")
}
