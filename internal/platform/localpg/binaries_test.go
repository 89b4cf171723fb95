package localpg

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

func fakeInstallation(t *testing.T, version string) string {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	for _, name := range []string{"initdb", "postgres"} {
		script := "#!/bin/sh\necho '" + name + " (PostgreSQL) " + version + "'\n"
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(script), 0o700))
	}
	return dir
}

func TestBinariesAreChosenByVersion(t *testing.T) {
	tooOld, linked, newest := fakeInstallation(t, "14.9"), fakeInstallation(t, "41.2 (Debian)"), fakeInstallation(t, "42beta1")
	links := t.TempDir()
	must(t, os.Symlink(filepath.Join(linked, "initdb"), filepath.Join(links, "initdb")))
	t.Setenv("PATH", strings.Join([]string{tooOld, links, newest}, ":"))
	installed := installedBinaries(t.Context(), account{})

	for major, want := range map[int]string{noCluster: linked, 41: linked, 42: newest, 14: "", 43: ""} {
		if got, _ := pickBinaries(installed, major); got.dir != want {
			t.Errorf("version %d: picked %q, want %q", major, got.dir, want)
		}
	}
}

func TestClusterOfAMissingVersionIsLeftAlone(t *testing.T) {
	t.Parallel()
	f := folder(t.TempDir())
	version := filepath.Join(f.cluster(), "PG_VERSION")
	must(t, os.Mkdir(f.cluster(), 0o700))
	must(t, os.WriteFile(version, []byte("99\n"), 0o600))

	_, err := Start(t.Context(), f.String(), quiet)

	wantError(t, err, "PostgreSQL 99", "not installed")
	if entries, _ := filepath.Glob(f.join("*")); !slices.Equal(entries, []string{f.cluster()}) || readFile(t, version) != "99\n" {
		t.Errorf("the folder changed: %v", entries)
	}
}

func TestFailedDownloadSaysWhatToInstall(t *testing.T) {
	t.Parallel()
	mirror := httptest.NewServer(http.NotFoundHandler())
	defer mirror.Close()

	_, err := new(Server).
		download(t.Context(), account{}, embeddedpostgres.DownloadProvider{CacheDir: t.TempDir(), BaseURL: mirror.URL})

	wantError(t, err, "install PostgreSQL 15 or later", "DATABASE_URL", "404")
	if err != nil && strings.Contains(err.Error(), "\n") {
		t.Errorf("the error is more than one line: %v", err)
	}
}

func TestDownloadIsSharedReadOnly(t *testing.T) {
	cache := fakeInstallation(t, "17.1")
	must(t, os.Chmod(cache, 0o700))
	must(t, os.WriteFile(filepath.Join(cache, "postgres.bki"), nil, 0o600))

	must(t, shareReadOnly(cache))

	wantMode(t, cache, 0o755)
	wantMode(t, filepath.Join(cache, "postgres"), 0o755)
	wantMode(t, filepath.Join(cache, "postgres.bki"), 0o644)
}
