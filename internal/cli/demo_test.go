package cli_test

import (
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestTheDemoIsMadeOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	const records, personas = "/api/v2/checkpoints/records/export", "analyst-east"
	first := start(t, "demo", anyPort)
	contains(t, "the output", first.stdout.String(), first.url, "ambit-demo")
	contains(t, "the sign-in page", first.get("/sign-in").Text, personas)
	officer := bearing(tokenFor(t, "officer"))
	made := first.get(records, officer...).Text
	contains(t, "the records", made, "COMPASS_EXPORT")
	first.stop()
	Equal(t, "whether it warned on loopback", strings.Contains(first.stderr.String(), "WARN"), false)

	proxied := start(t, "demo", anyPort, "--public-url=https://demo.example.org")
	contains(t, "the log", proxied.stderr.String(), "WARN", "beyond loopback")
	Equal(t, "whether the records are the same", proxied.get(records, officer...).Text == made, true)
	proxied.stop()

	served := start(t, "serve", anyPort, "--data=ambit-demo-data")
	contains(t, "the log", served.stderr.String(), "password is public")
	Equal(t, "whether serve lists the users", strings.Contains(served.get("/sign-in").Text, personas), false)
}

func TestTheDemoRefusesRealData(t *testing.T) {
	useDatabase(t, testdb.Empty(t))
	start(t, "serve", anyPort).setUp()
	run(t, "demo", anyPort).failed(t, 1, "real data")
	run(t, "token", "owner").failed(t, 1, "no enabled user")
}
