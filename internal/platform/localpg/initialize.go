package localpg

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

// initialize builds the cluster under another name and renames it when it is
// complete, so an interrupted first start leaves nothing that looks usable.
func (c cluster) initialize(ctx context.Context, options Options) error {
	partial := c.folder.partialCluster()
	if err := errors.Join(os.RemoveAll(partial), os.RemoveAll(c.folder.passwordFile())); err != nil {
		return err
	}
	if err := os.Mkdir(partial, 0o700); err != nil {
		return err
	}
	if err := c.account.adopt(partial); err != nil {
		return err
	}
	if err := c.runInitdb(ctx, options); err != nil {
		return err
	}
	if err := configure(partial); err != nil {
		return err
	}
	password := rand.Text()
	if err := c.createDatabase(ctx, password, options); err != nil {
		return err
	}
	if err := writeDurably(c.folder.passwordFile(), password+"\n"); err != nil {
		return err
	}
	return renameDurably(partial, c.folder.cluster())
}

// runInitdb sorts text by bytes, an order that no system upgrade changes under
// an index, and folds case by the first Unicode locale the system has.
func (c cluster) runInitdb(ctx context.Context, options Options) error {
	var err error
	for _, characterRules := range []string{"C.UTF-8", "en_US.UTF-8", "C"} {
		args := []string{
			"--username=" + roleName, "--auth=reject", "--no-instructions",
			"--encoding=UTF8", "--locale=C", "--lc-ctype=" + characterRules,
		}
		if options.Disposable {
			args = append(args, "--no-sync")
		}
		err = c.runToEnd(ctx, invocation{program: "initdb", dir: c.folder.partialCluster(), args: args})
		if err == nil || !strings.Contains(err.Error(), "invalid locale name") {
			break
		}
	}
	return err
}

// createDatabase uses single-user mode, which needs no password and lets the
// new one travel through a pipe rather than a command line.
func (c cluster) createDatabase(ctx context.Context, password string, options Options) error {
	settings := slices.Concat(privateLogSettings(), options.durabilitySettings(), []string{"exit_on_error=on"})
	return c.runToEnd(ctx, invocation{
		program: "postgres",
		dir:     c.folder.partialCluster(),
		mode:    []string{"--single"},
		args:    append(settingFlags(settings), "postgres"),
		input:   fmt.Sprintf("ALTER ROLE %s PASSWORD '%s'\nCREATE DATABASE %s\n", roleName, password, databaseName),
	})
}

func (c cluster) runToEnd(ctx context.Context, call invocation) error {
	p, err := c.launch(ctx, call)
	if err != nil {
		return err
	}
	return p.wait(ctx)
}

func configure(dir string) error {
	// The folder may be another user's, so no link is followed out of it.
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	return errors.Join(
		editFile(root, "postgresql.conf", os.O_APPEND, tuning),
		editFile(root, "pg_hba.conf", os.O_TRUNC, "local all all scram-sha-256\n"),
	)
}

func editFile(root *os.Root, name string, mode int, content string) error {
	file, err := root.OpenFile(name, os.O_WRONLY|mode, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(content)
	return errors.Join(err, file.Sync(), file.Close())
}
