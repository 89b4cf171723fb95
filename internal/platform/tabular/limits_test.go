package tabular

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"
)

var errUpload = errors.New("connection lost")

func TestDeclaredSizeIsRefusedBeforeReading(t *testing.T) {
	_, err := Spool(iotest.ErrReader(errUpload), MaxCSVBytes+1)
	wantError(t, err, Error{TooLarge: true, Message: "1 GB"})
	_, err = Spool(io.MultiReader(strings.NewReader(zipSignature), iotest.ErrReader(errUpload)), MaxXLSXBytes+1)
	wantError(t, err, Error{TooLarge: true, Message: "100 MB"})
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestUndeclaredSizeIsRefusedAtTheLimit(t *testing.T) {
	_, err := Spool(io.MultiReader(strings.NewReader(zipSignature), endless{}), -1)
	wantError(t, err, Error{TooLarge: true, Message: "100 MB"})

	// Start close to the limit, to spare the disk a gigabyte.
	f := spoolText(t, "")
	f.size = MaxCSVBytes - 2
	wantEqual(t, "error at the limit", f.fill([]byte("a"), strings.NewReader("b")), nil)
	wantError(t, f.fill(nil, endless{}), Error{TooLarge: true, Message: "1 GB"})
}

func TestUploadErrorsAreNotTheFilesFault(t *testing.T) {
	for _, start := range []string{"", "a,b\n1,2\n"} {
		for _, cause := range []error{errUpload, io.ErrUnexpectedEOF} {
			_, err := Spool(io.MultiReader(strings.NewReader(start), iotest.ErrReader(cause)), -1)
			if _, isFault := errors.AsType[*Error](err); isFault || !errors.Is(err, cause) {
				t.Errorf("after %q: got %#v, want %v", start, err, cause)
			}
		}
	}
}

func TestSpooledFileHasNoName(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	wantEqual(t, "size", spoolText(t, cleanCSV).Size(), int64(len(cleanCSV)))
	if entries, err := os.ReadDir(folder); err != nil || len(entries) > 0 {
		t.Fatalf("found %v, %v", entries, err)
	}
}

func TestColumnLimit(t *testing.T) {
	for _, file := range []func(columns int) string{
		func(columns int) string { return strings.Repeat("a,", columns-1) + "a\n" },
		func(columns int) string {
			return workbook(t, `<row>`+strings.Repeat(inlineCell("a"), columns)+`</row>`, "")
		},
	} {
		table, _ := read(t, file(MaxColumns), Options{})
		wantEqual(t, "columns", len(table.Columns), MaxColumns)
		_, err := inspect(t, file(MaxColumns+1), Options{})
		wantError(t, err, Error{Line: 1, TooLarge: true, Message: "1,000 columns"})
	}
}

func TestCellLimit(t *testing.T) {
	header := `<row>` + inlineCell("a") + `</row>`
	for name, file := range map[string]func(cell string) string{
		"plain":  func(cell string) string { return "a,b\n" + cell + ",1\n" },
		"quoted": func(cell string) string { return "a,b\n\"" + cell + "\",1\n" },
		"inline": func(cell string) string { return workbook(t, header+`<row>`+inlineCell(cell)+`</row>`, "") },
		"shared": func(cell string) string {
			return workbook(t, header+`<row><c t="s"><v>0</v></c></row>`, `<si><t>`+cell+`</t></si>`)
		},
	} {
		t.Run(name, func(t *testing.T) {
			table, _ := read(t, file(strings.Repeat("x", MaxCellBytes)), Options{})
			wantEqual(t, "longest cell", table.LongestCell, MaxCellBytes)
			_, err := inspect(t, file(strings.Repeat("x", MaxCellBytes+1)), Options{})
			wantError(t, err, Error{Line: 2, TooLarge: true, Message: "1 MB per cell"})
		})
	}
}

func TestRowLimit(t *testing.T) {
	row := `<row>` + strings.Repeat(`<c t="s"><v>0</v></c>`, 65) + `</row>`
	_, err := inspect(t, workbook(t, row, `<si><t>`+strings.Repeat("x", MaxCellBytes)+`</t></si>`), Options{})
	wantError(t, err, Error{Line: 1, TooLarge: true, Message: "64 MB per row"})
}

func TestUnpackedLimit(t *testing.T) {
	_, err := inspect(t, emptyEntries(t, 2, MaxUnpackedBytes/2+1), Options{})
	wantError(t, err, Error{TooLarge: true, Message: "1 GB when unpacked"})

	repeats := strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, MaxUnpackedBytes/MaxCellBytes+1)
	_, err = inspect(t, workbook(t, repeats, `<si><t>`+strings.Repeat("x", MaxCellBytes)+`</t></si>`), Options{})
	wantError(t, err, Error{TooLarge: true, Message: "1 GB when unpacked"})
}

func TestPartLimit(t *testing.T) {
	_, err := inspect(t, emptyEntries(t, 100_000, 0), Options{})
	wantError(t, err, Error{TooLarge: true, Message: "too many parts"})
}

// emptyEntries makes an archive whose entries only declare a size.
func emptyEntries(t *testing.T, count int, size uint64) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := range count {
		if _, err := archive.CreateRaw(&zip.FileHeader{Name: fmt.Sprint("part", i), UncompressedSize64: size}); err != nil {
			t.Fatal(err)
		}
	}
	wantEqual(t, "error", archive.Close(), nil)
	return out.String()
}
