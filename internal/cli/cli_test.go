package cli_test

import (
	"context"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ambit/internal/cli"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestVersion(t *testing.T) {
	if got := run(t, "version"); got.status != 0 || !regexp.MustCompile(`^ambit \S+\n$`).MatchString(got.stdout) {
		t.Errorf("got %+v", got)
	}
}

func TestHelpNamesTheVariableOfEveryFlag(t *testing.T) {
	overview := run(t)
	Equal(t, "the output without a command", overview, run(t, "--help"))
	contains(t, "the help", overview.stdout, "DATABASE_URL")
	for _, command := range []string{"serve", "demo", "token", "version"} {
		contains(t, "the help", overview.stdout, "\n  "+command+" ")
		help := run(t, command, "--help")
		Equal(t, "the status", help.status, 0)
		for _, flag := range regexp.MustCompile(`(?m)^ +--([a-z-]+)`).FindAllStringSubmatch(help.stdout, -1) {
			contains(t, "the help of "+command, help.stdout, "$AMBIT_"+strings.ToUpper(strings.ReplaceAll(flag[1], "-", "_")))
		}
	}
}

func TestBadCommandLinesMakeNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	OK(t, err)
	defer taken.Close()
	for line, cause := range map[string]string{
		"fly": "fly", "serve --port 80": "--port", "serve extra": "extra", "token": "<user>", "token --days=soon ada": "--days",
		"version --log-level=loud": "--log-level", "version --log-format=xml": "--log-format",
	} {
		run(t, strings.Fields(line)...).failed(t, 2, cause)
	}
	for line, cause := range map[string]string{
		"serve --listen=8080": "--listen", "serve --listen=": "--listen", "demo --listen=127.0.0.1:": "--listen",
		"serve --listen=127.0.0.1:99999":                          "--listen",
		"serve --listen=" + taken.Addr().String():                 "in use",
		"serve " + anyPort + " --rate-limit=-1":                   "--rate-limit",
		"serve " + anyPort + " --metrics-listen=9090":             "--metrics-listen",
		"serve " + anyPort + " --trusted-proxies=nginx":           `"nginx"`,
		"serve " + anyPort + " --public-url=ambit.example.org":    "--public-url",
		"demo " + anyPort + " --public-url=https://example.org/a": "no path",
		"token ada": "holds no database",
	} {
		run(t, strings.Fields(line)...).failed(t, 1, cause)
	}
	left, err := os.ReadDir(".")
	OK(t, err)
	Equal(t, "what is in the working folder", left, nil)
}

func TestVariablesStandInForFlags(t *testing.T) {
	for name, value := range map[string]string{
		"DATABASE_URL": testdb.Empty(t), "AMBIT_DATA": t.TempDir(), "AMBIT_LISTEN": "127.0.0.1:0",
		"AMBIT_PUBLIC_URL":      "https://Ambit.example.org/",
		"AMBIT_TRUSTED_PROXIES": "10.0.0.0/8, 127.0.0.1", "AMBIT_LOG_FORMAT": "json", "AMBIT_LOG_LEVEL": "debug", "AMBIT_DAYS": "400",
	} {
		t.Setenv(name, value)
	}
	s := start(t, "serve")
	contains(t, "the output", s.stdout.String(), "https://ambit.example.org/setup/")
	Equal(t, "whether the cookie is Secure", s.setUp().Cookies()[0].Secure, true)
	s.get("/healthz", "X-Forwarded-For", "192.0.2.7")
	s.stop()
	contains(t, "the log", s.stderr.String(), `"level":"DEBUG"`, `"address":"192.0.2.7"`)
	for line := range strings.Lines(s.stderr.String()) {
		Equal(t, "whether this is JSON: "+line, json.Valid([]byte(line)), true)
	}

	run(t, "token", "ada").failed(t, 1, "not 400")
	Equal(t, "the status when a flag overrides its variable", run(t, "token", "--days=7", "ada").status, 0)

	data := filepath.Join(t.TempDir(), "chosen")
	useDatabase(t, "")
	t.Setenv("AMBIT_DATA", data)
	run(t, "token", "ada").failed(t, 1, data)
}

func TestAnEmptyVariableIsAnUnsetOne(t *testing.T) {
	for _, name := range []string{"LISTEN", "DATA", "PUBLIC_URL", "TRUSTED_PROXIES", "LOG_FORMAT", "LOG_LEVEL", "DAYS"} {
		t.Setenv("AMBIT_"+name, "")
	}
	Equal(t, "the errors", run(t, "version").stderr, "")
	// The address is checked first, so this refusal shows that it has its default.
	run(t, "serve", "--trusted-proxies=nginx").failed(t, 1, `"nginx"`)
}

func TestAnUnusableDatabaseAddressIsReportedWithoutItsPassword(t *testing.T) {
	for _, address := range []string{
		"postgres://ambit:hunter2@/ambit?sslmode=wrong", "postgres://ambit:hunter2@/ambit?host=" + t.TempDir(),
	} {
		useDatabase(t, address)
		got := run(t, "serve", anyPort)
		got.failed(t, 1, "database")
		Equal(t, "whether the password is in "+got.stderr, strings.Contains(got.stderr, "hunter2"), false)
	}
}

func TestAnInterruptedStartSaysSo(t *testing.T) {
	useDatabase(t, testdb.Empty(t))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var output strings.Builder
	Equal(t, "the status", cli.Run(ctx, []string{"demo", anyPort}, &output, &output), 1)
	Equal(t, "the output", output.String(), "ambit: interrupted\n")
}
