package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"ambit/internal/localpg"
)

// run points one of PostgreSQL's programs at the database.
func (d Database) run(ctx context.Context, in io.Reader, out io.Writer, name string, args ...string) error {
	var major int
	if err := d.DB.WithContext(ctx).Raw("SELECT current_setting('server_version_num')::int / 10000").Scan(&major).Error; err != nil {
		return err
	}
	path, err := localpg.Client(ctx, name, major)
	if err != nil {
		return err
	}
	config, err := pgconn.ParseConfig(d.URL)
	if err != nil {
		return err
	}
	if strings.Contains(d.URL, "sslpassword") {
		return errors.New("DATABASE_URL has an sslpassword, which the machine's other users would see: put it in a service file instead")
	}
	var complaint strings.Builder
	program := exec.CommandContext(ctx, path, append(args, "--no-password", "--dbname", withoutPassword(d.URL))...)
	program.Env = append(program.Environ(), "PGPASSWORD="+config.Password)
	program.Stdin, program.Stdout, program.Stderr = in, out, &complaint
	if err := program.Run(); err != nil {
		return fmt.Errorf("%s: %w: %s", name, err, strings.TrimSpace(complaint.String()))
	}
	return nil
}

var (
	passwordSetting   = regexp.MustCompile(`(^|\s)password\s*=\s*('(\\.|[^'\\])*'|(\\.|\S)*)`)
	passwordAfterUser = regexp.MustCompile(`^(postgres(?:ql)?://[^:@/]*):[^@/]*@`)
	passwordParameter = regexp.MustCompile(`([?&])password=[^&]*&?`)
)

// withoutPassword takes an address in either of its forms, since the machine's other users can read a program's arguments.
// It reads a URL as libpq does, which allows more in a password than net/url.
func withoutPassword(address string) string {
	if !strings.HasPrefix(address, "postgres://") && !strings.HasPrefix(address, "postgresql://") {
		return passwordSetting.ReplaceAllString(address, "")
	}
	return strings.TrimRight(passwordParameter.ReplaceAllString(passwordAfterUser.ReplaceAllString(address, "$1@"), "$1"), "?&")
}
