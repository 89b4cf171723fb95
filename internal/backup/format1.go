package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"

	"ambit/internal/platform/localpg"
)

// A backup in format 1 holds a pg_dump archive in place of the scripts.
const (
	format1Entry         = "database.dump"
	format1SchemaVersion = 12
)

var ledgerInListing = regexp.MustCompile(`TABLE DATA (.+) ledger_head `)

// loadFormat1 has pg_restore turn the archive into the two scripts. It never connects, so the server's version does not matter.
func (f *File) loadFormat1(ctx context.Context) error {
	if err := f.check(format1Entry); err != nil {
		return err
	}
	program, err := localpg.NewestClient(ctx, "pg_restore")
	if err != nil {
		return fmt.Errorf("it was made with pg_dump, and %w", err)
	}
	var listing strings.Builder
	if err := f.convert(ctx, program, &listing, "--list"); err != nil {
		return err
	}
	schema := ledgerInListing.FindStringSubmatch(listing.String())
	if schema == nil {
		return damaged(errors.New("it has no ledger"))
	}
	selections := map[string][]string{
		datasetsEntry: {"--schema", "dataset_rows"},
		tablesEntry:   {"--schema", schema[1], "--data-only"},
	}
	f.schemaVersion = format1SchemaVersion
	f.script = func(name string, use func(io.Reader) error) error {
		reader, writer := io.Pipe()
		defer reader.Close()
		go func() { writer.CloseWithError(f.convert(ctx, program, writer, selections[name]...)) }()
		return use(reader)
	}
	return nil
}

func (f *File) convert(ctx context.Context, program string, to io.Writer, args ...string) error {
	return f.read(format1Entry, func(archive io.Reader) error {
		var complaint strings.Builder
		command := exec.CommandContext(ctx, program, append(args, "--no-owner", "--no-privileges", "--file=-")...)
		command.Stdin, command.Stdout, command.Stderr = archive, to, &complaint
		if err := command.Run(); err != nil {
			return fmt.Errorf("%s, which must be no older than the pg_dump that made the backup, failed: %w: %s",
				program, err, strings.TrimSpace(complaint.String()))
		}
		return nil
	})
}
