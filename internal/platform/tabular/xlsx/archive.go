package xlsx

import (
	"archive/zip"
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"

	"ambit/internal/platform/tabular/grid"
)

const (
	// maxDirectoryBytes bounds the list of parts, which archive/zip holds in memory.
	maxDirectoryBytes = 4 << 20
	// maxListingBytes bounds the parts that list sheets and styles, for the same reason.
	maxListingBytes = 64 << 20
	maxListed       = 1 << 16
)

var (
	errUnpacksTooLarge = grid.TooLargef(0, "The workbook is larger than the limit of 1 GB when unpacked.")
	errTooManyParts    = grid.TooLargef(0,
		"The workbook has too many parts, sheets or styles to be read; copy the sheet to a new workbook, or save it as CSV.")
)

// archive holds a workbook's parts by their name in lower case.
type archive map[string]*zip.File

func openArchive(content io.ReaderAt, size int64) (archive, error) {
	metered := &meteredReader{content: content, left: maxDirectoryBytes, limited: true}
	reader, err := zip.NewReader(metered, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, explain(err)
	}
	metered.limited = false
	parts := archive{}
	// archive/zip refuses to unpack more than an entry declares, so the declared sizes can be trusted.
	var left uint64 = grid.MaxUnpackedBytes
	for _, file := range reader.File {
		if file.UncompressedSize64 > left {
			return nil, errUnpacksTooLarge
		}
		left -= file.UncompressedSize64
		parts[partKey(file.Name)] = file
	}
	return parts, nil
}

func partKey(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

type meteredReader struct {
	content io.ReaderAt
	limited bool
	left    int
}

func (m *meteredReader) ReadAt(p []byte, offset int64) (int, error) {
	if m.limited {
		if m.left -= len(p); m.left < 0 {
			return 0, errTooManyParts
		}
	}
	return m.content.ReadAt(p, offset)
}

func (a archive) has(name string) bool { return a[partKey(name)] != nil }

// open needs no matching close: an unpacker holds nothing but memory.
func (a archive) open(ctx context.Context, name string) (*tokenizer, error) {
	file := a[partKey(name)]
	if file == nil {
		return nil, errMalformed
	}
	content, err := file.Open()
	if err != nil {
		return nil, err
	}
	return newTokenizer(grid.WithContext(ctx, content)), nil
}

// walk calls visit for every tag of a part.
func (a archive) walk(ctx context.Context, name string, visit func(*tokenizer) error) error {
	tags, err := a.open(ctx, name)
	if err != nil {
		return err
	}
	for {
		if err := tags.next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := visit(tags); err != nil {
			return err
		}
	}
}

// walkListing is walk for a part whose content is kept in memory.
func (a archive) walkListing(ctx context.Context, name string, visit func(*tokenizer) error) error {
	if a.has(name) && a[partKey(name)].UncompressedSize64 > maxListingBytes {
		return errTooManyParts
	}
	return a.walk(ctx, name, visit)
}

// relationship points from one part to another.
type relationship struct {
	id     string
	kind   string // such as "worksheet"
	target string
}

// relationships lists what a part points to. The archive's own have the name "".
func (a archive) relationships(ctx context.Context, name string) ([]relationship, error) {
	folder, base := path.Split(name)
	var found []relationship
	err := a.walkListing(ctx, folder+"_rels/"+base+".rels", func(tag *tokenizer) error {
		if !tag.opens("Relationship") {
			return nil
		}
		target := tag.attribute("Target")
		if !strings.HasPrefix(target, "/") {
			target = folder + target
		}
		if found = append(found, relationship{tag.attribute("Id"), path.Base(tag.attribute("Type")), target}); len(found) > maxListed {
			return errTooManyParts
		}
		return nil
	})
	return found, err
}

// explain blames the file for every error but those of the disk and the context.
func explain(err error) error {
	_, isExplained := errors.AsType[*grid.Error](err)
	diskError, isOfDisk := errors.AsType[*fs.PathError](err)
	// A damaged directory can point before the start of the file.
	isOfDisk = isOfDisk && diskError.Op != "readat"
	if isExplained || isOfDisk || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	if errors.Is(err, errTokenTooLong) {
		return grid.TooLargef(0, "The workbook has a text that is longer than the limit of 1 MB per cell.")
	}
	return grid.Errorf(0, "The workbook is damaged or incomplete; open it in a spreadsheet program and save it again.")
}
