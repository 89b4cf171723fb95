package tabular

import (
	"errors"
	"fmt"
	"io"
	"os"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/tabular/xlsx"
)

const zipSignature = "PK\x03\x04"

// File is an upload that can be read many times. It is not safe for concurrent use.
type File struct {
	content *os.File
	size    int64
	format  Format
	// workbook is opened by the first Inspect.
	workbook *xlsx.Workbook
}

// Spool copies r to a temporary file that has no name. declaredSize is -1 when unknown; it only
// serves to refuse a file early. Errors of r are wrapped, and are never an *Error.
func Spool(r io.Reader, declaredSize int64) (*File, error) {
	if declaredSize > MaxCSVBytes {
		return nil, grid.TooLargef(0, "The file is larger than the limit of 1 GB for CSV and 100 MB for xlsx.")
	}
	head, err := io.ReadAll(io.LimitReader(r, int64(len(zipSignature))))
	if err != nil {
		return nil, fmt.Errorf("read upload: %w", err)
	}
	f := &File{format: CSV}
	if string(head) == zipSignature {
		f.format = XLSX
	}
	if err := checkSize(f.format, declaredSize); err != nil {
		return nil, err
	}
	if f.content, err = grid.TempFile(); err != nil {
		return nil, err
	}
	if err := f.fill(head, r); err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) fill(head []byte, rest io.Reader) error {
	buffer := make([]byte, 256<<10)
	var readErr error
	for n := copy(buffer, head); ; n, readErr = rest.Read(buffer) {
		f.size += int64(n)
		if err := checkSize(f.format, f.size); err != nil {
			return err
		}
		if _, err := f.content.Write(buffer[:n]); err != nil {
			return fmt.Errorf("store upload: %w", err)
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		} else if readErr != nil {
			return fmt.Errorf("read upload: %w", readErr)
		}
	}
}

func checkSize(format Format, size int64) error {
	switch {
	case format == XLSX && size > MaxXLSXBytes:
		return grid.TooLargef(0, "The file is larger than the limit of 100 MB for xlsx; save it as CSV, which may have up to 1 GB.")
	case size > MaxCSVBytes:
		return grid.TooLargef(0, "The file is larger than the limit of 1 GB for CSV.")
	}
	return nil
}

// Size is the file's length in bytes.
func (f *File) Size() int64 { return f.size }

// Close frees the file's space. Its tables can no longer be read.
func (f *File) Close() error {
	if f.workbook != nil {
		return errors.Join(f.workbook.Close(), f.content.Close())
	}
	return f.content.Close()
}
