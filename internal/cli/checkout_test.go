package cli_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"ambit/internal/compute/repository"
	"ambit/internal/platform/code"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
)

const (
	scratch    = "/Clinical/Sandbox/scratch"
	draftCount = "src/functions/draftCount.ts"
	notes      = "src/notes.ts"
)

// folder is where one user of the demo world keeps a repository.
type folder struct {
	t               *testing.T
	site            *webtest.Site
	url, token, dir string
}

// pulled gives developer's folder with the repository scratch.
func pulled(t *testing.T) folder {
	t.Parallel()
	site := webtest.Demo(t)
	f := folder{t: t, site: site, url: site.URL}.another("developer")
	f.succeeds("pull", scratch)
	return f
}

func (f folder) another(user string) folder {
	f.token, f.dir = f.site.Token(user), filepath.Join(f.t.TempDir(), "my code")
	return f
}

func (f folder) run(args ...string) result {
	return run(f.t, append(args, "--url="+f.url, "--token="+f.token, "--dir="+f.dir)...)
}

func (f folder) succeeds(args ...string) string {
	f.t.Helper()
	r := f.run(args...)
	if r.status != 0 {
		f.t.Fatalf("%v: %+v", args, r)
	}
	return r.stdout
}

// conflicts pulls, and wants to be told that a file needs merging.
func (f folder) conflicts(path string) {
	f.t.Helper()
	r := f.run("pull")
	Equal(f.t, "the status", r.status, 1)
	contains(f.t, "the error", r.stderr, "both changed", path)
}

func (f folder) write(path, content string) {
	f.t.Helper()
	OK(f.t, os.WriteFile(filepath.Join(f.dir, path), []byte(content), 0o600))
}

func (f folder) remove(path string) {
	f.t.Helper()
	OK(f.t, os.Remove(filepath.Join(f.dir, path)))
}

// read gives "" for a file that is not there.
func (f folder) read(path string) string {
	content, _ := os.ReadFile(filepath.Join(f.dir, path))
	return string(content)
}

func (f folder) newest() repository.Snapshot {
	f.t.Helper()
	snapshot, err := f.site.Repositories.Get(f.t.Context(), f.site.As("developer"),
		f.site.RID("developer", scratch), repository.Newest)
	OK(f.t, err)
	return snapshot
}

// colleague pushes one file from a folder of their own.
func (f folder) colleague(path, content string) {
	f.t.Helper()
	other := f.another("owner")
	other.succeeds("pull", scratch)
	other.write(path, content)
	other.succeeds("push")
}

func TestPullEditAndPush(t *testing.T) {
	f := pulled(t)
	Equal(t, "the source", f.read(draftCount), f.newest().Files[draftCount])
	contains(t, "the bindings", f.read("bindings/ontology.d.ts"), "as Patient")
	contains(t, "the settings", f.read("tsconfig.json"), `"strict": true`)
	contains(t, "the output", f.succeeds("push"), "Nothing has changed")

	other := f.another("owner")
	other.succeeds("pull", f.site.RID("owner", scratch).String())
	other.write("tsconfig.json", "{}")
	f.write(notes, "// 注释\n")
	f.write("src/README.md", "Mine")
	f.remove(draftCount)
	contains(t, "the output", f.succeeds("push", "-m", "Start again"), "Leaving out src/README.md", "commit 2")
	Equal(t, "the files", f.newest().Files, code.Files{notes: "// 注释\n"})
	Equal(t, "the message", f.newest().Message, "Start again")

	other.succeeds("pull")
	Equal(t, "the other folder", []string{other.read(notes), other.read(draftCount), other.read("tsconfig.json")},
		[]string{"// 注释\n", "", "{}"})
}

func TestAPushThatFailsItsChecksIsSaved(t *testing.T) {
	f := pulled(t)
	f.write(notes, "\nexport const = 1;")
	r := f.run("push")
	Equal(t, "the status", r.status, 1)
	contains(t, "the output", r.stdout+r.stderr, "src/notes.ts:2", "checks fail")
	Equal(t, "what was saved", f.newest().Files[notes], f.read(notes))
}

func TestNeitherSideOfAConflictIsLost(t *testing.T) {
	f := pulled(t)
	f.write(notes, "// mine")
	f.colleague(notes, "// theirs")
	f.run("push").failed(t, 1, "Run ambit pull")
	f.conflicts(notes)
	Equal(t, "both sides", []string{f.read(notes), f.read(notes + ".theirs")}, []string{"// mine", "// theirs"})
	f.run("push").failed(t, 1, "not merged yet")
	f.remove(notes + ".theirs")
	f.succeeds("push")
	Equal(t, "what was saved", f.newest().Files[notes], "// mine")
}

func TestNamesThatDifferInCaseConflict(t *testing.T) {
	f := pulled(t)
	f.write(notes, "// mine")
	f.colleague("src/Notes.ts", "// theirs")
	f.conflicts("src/Notes.ts")
	Equal(t, "both sides", []string{f.read(notes), f.read("src/Notes.ts.theirs")}, []string{"// mine", "// theirs"})
}

func TestPullKeepsCodeThatTheServerHasLost(t *testing.T) {
	for _, commits := range []int{0, 1, 2} {
		t.Run(fmt.Sprint(commits, " commits since"), func(t *testing.T) {
			f := pulled(t)
			// As if notes had been pushed as commit 2, and the server then restored from a backup.
			f.write(notes, "// mine")
			f.write(".ambit.json", strings.NewReplacer(`"commit": 1`, `"commit": 2`, `"files": {`, `"files": {"src/notes.ts": "// mine",`).
				Replace(f.read(".ambit.json")))
			for i := range commits {
				f.colleague("src/other.ts", fmt.Sprint("// ", i))
			}
			f.succeeds("pull")
			f.succeeds("push")
			Equal(t, "what was saved", f.newest().Files[notes], "// mine")
		})
	}
}

func TestARedirectIsNotTakenForASavedCommit(t *testing.T) {
	f := pulled(t)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, f.site.URL+r.URL.RequestURI(), http.StatusMovedPermanently)
	}))
	defer front.Close()
	f.write(notes, "// mine")
	redirected := f
	redirected.url = front.URL
	redirected.run("push").failed(t, 1, "redirects to "+f.site.URL)
	f.succeeds("pull")
	Equal(t, "the file", f.read(notes), "// mine")
}

func TestHowAnEditorSavesAFileIsNoChange(t *testing.T) {
	f := pulled(t)
	original := f.read(draftCount)
	windows := strings.ReplaceAll(original, "\n", "\r\n")
	utf16 := func(order unicode.Endianness) string {
		encoded, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(windows)
		OK(t, err)
		return encoded
	}
	for name, content := range map[string]string{
		"CRLF": windows, "a BOM": "\uFEFF" + original, "UTF-16 LE": utf16(unicode.LittleEndian), "UTF-16 BE": utf16(unicode.BigEndian),
	} {
		f.write(draftCount, content)
		contains(t, "the output for "+name, f.succeeds("push"), "Nothing has changed")
	}
	for _, content := range []string{"// caf\xe9", "\uFEFF// caf\xe9", "/\x00/\x00"} {
		f.write(notes, content)
		f.run("push").failed(t, 1, "src/notes.ts is not UTF-8")
	}
}

func TestWhatPullAndPushRefuse(t *testing.T) {
	f := pulled(t)
	const functions = "/Clinical/Care Operations/care-functions"
	f.run("pull", functions).failed(t, 1, "holds another repository")
	f.write("src/my notes.ts", "")
	f.run("push").failed(t, 1, "my notes.ts")
	f.write(".ambit.json", "{")
	f.run("push").failed(t, 1, ".ambit.json is damaged")

	viewer := f.another("analyst-east")
	viewer.run("pull", scratch).failed(t, 1, "access")
	viewer.succeeds("pull", functions)
	viewer.write(notes, "// mine")
	viewer.run("push").failed(t, 1, "Editor")
	viewer.token = ""
	viewer.run("push").failed(t, 1, "AMBIT_TOKEN")

	empty := f.another("developer")
	empty.dir = t.TempDir()
	empty.run("pull").failed(t, 1, "name the repository")
	empty.run("push").failed(t, 1, "run ambit pull first")
	Equal(t, "the newest commit", f.newest().Number, 1)
}
