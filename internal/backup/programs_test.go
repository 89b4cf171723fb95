package backup

import "testing"

func TestNoPasswordIsLeftInAnAddress(t *testing.T) {
	for address, want := range map[string]string{
		"postgres://ambit:s3cret@db:5432/ambit?sslmode=require":         "postgres://ambit@db:5432/ambit?sslmode=require",
		"postgresql:///ambit?host=%2Fa%20b&password=s3cret":             "postgresql:///ambit?host=%2Fa%20b",
		"postgres://ambit:a#b?c|d@%2Fvar%2Frun/ambit?password=x&port=1": "postgres://ambit@%2Fvar%2Frun/ambit?port=1",
		"host=db password=s3cret dbname=ambit":                          "host=db dbname=ambit",
		`password = 's3 \'cret' host=db`:                                " host=db",
	} {
		if got := withoutPassword(address); got != want {
			t.Errorf("%s became %s, want %s", address, got, want)
		}
	}
}
