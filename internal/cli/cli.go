// Package cli is the command line. Its commands act as the operator, who has the database, so they check no permission. They
// change data only through other packages. pull and push are clients of the API.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"

	"github.com/alecthomas/kong"
)

type commands struct {
	LogFormat string     `enum:"text,json" default:"text" help:"How logs are written to standard error: text or json."`
	LogLevel  slog.Level `default:"info" help:"The least that is logged: debug, info, warn or error."`

	Serve            serveCommand      `cmd:"" help:"Run Ambit."`
	Demo             demoCommand       `cmd:"" help:"Run Ambit with an invented organization to explore."`
	Token            tokenCommand      `cmd:"" help:"Print a new API token for a user."`
	Backup           backupCommand     `cmd:"" help:"Put all data and keys into one file, also while the server runs."`
	Restore          restoreCommand    `cmd:"" help:"Fill an empty database from a backup."`
	Verify           verifyCommand     `cmd:"" help:"Check that no record was changed, removed or slipped in."`
	ReplaceLedgerKey replaceKeyCommand `cmd:"" help:"Sign the ledger as it stands with a new key."`
	Pull             pullCommand       `cmd:"" help:"Bring a repository's files and bindings into a folder."`
	Push             pushCommand       `cmd:"" help:"Commit a folder's changes to its repository."`
	Version          versionCommand    `cmd:"" help:"Print the version."`
}

// invocation is what every command is given.
type invocation struct {
	ctx    context.Context
	stdout io.Writer
	log    *slog.Logger
}

// Run carries out a command line, and gives the exit status.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	var line commands
	helped := false
	parser := kong.Must(&line, kong.Name("ambit"), kong.DefaultEnvars("AMBIT"), kong.PostBuild(ignoreEmptyVariables),
		kong.Writers(stdout, stderr),
		kong.Description("Ambit decides on whose authority things happen to sensitive data, and who may see that they did.\n\n"+
			"It uses the PostgreSQL database at DATABASE_URL if that is set, and otherwise runs one in its data folder."),
		kong.Vars{"serveData": serveData, "demoData": demoData},
		kong.Exit(func(int) { helped = true }))
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if helped {
		return 0
	}
	if err != nil {
		fmt.Fprintf(stderr, "ambit: %v\nRun “ambit --help” for the commands and their flags.\n", err)
		return 2
	}
	options := &slog.HandlerOptions{Level: line.LogLevel}
	var handler slog.Handler = slog.NewTextHandler(stderr, options)
	if line.LogFormat == "json" {
		handler = slog.NewJSONHandler(stderr, options)
	}
	if err := command.Run(invocation{ctx, stdout, slog.New(handler)}); err != nil {
		if errors.Is(err, context.Canceled) {
			err = errors.New("interrupted")
		}
		fmt.Fprintf(stderr, "ambit: %v\n", err)
		return 1
	}
	return 0
}

// ignoreEmptyVariables lets defaults stand, since container files pass a variable that has no value as an empty one.
func ignoreEmptyVariables(parser *kong.Kong) error {
	return kong.Visit(parser.Model, func(node kong.Visitable, next kong.Next) error {
		if flag, ok := node.(*kong.Flag); ok {
			flag.Tag.Envs = slices.DeleteFunc(flag.Tag.Envs, func(name string) bool {
				value, set := os.LookupEnv(name)
				return set && value == ""
			})
		}
		return next(nil)
	})
}
