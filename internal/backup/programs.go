package backup

import (
	"context"
	"fmt"
	"io"
	"net/url"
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
	var complaint strings.Builder
	program := exec.CommandContext(ctx, path, append(args, "--no-password", "--dbname", withoutPassword(d.URL))...)
	program.Env = append(program.Environ(), "PGPASSWORD="+config.Password)
	program.Stdin, program.Stdout, program.Stderr = in, out, &complaint
	if err := program.Run(); err != nil {
		return fmt.Errorf("%s: %w: %s", name, err, strings.TrimSpace(complaint.String()))
	}
	return nil
}

var passwordSetting = regexp.MustCompile(`(^|\s)password\s*=\s*('(\\.|[^'\\])*'|(\\.|\S)*)`)

// withoutPassword takes an address in either of its forms. The machine's other users can read a program's arguments.
func withoutPassword(address string) string {
	parsed, err := url.Parse(address)
	if err != nil || !strings.HasPrefix(parsed.Scheme, "postgres") {
		return passwordSetting.ReplaceAllString(address, "")
	}
	query := parsed.Query()
	query.Del("password")
	// libpq does not read a plus as a space.
	parsed.RawQuery = strings.ReplaceAll(query.Encode(), "+", "%20")
	if parsed.User != nil {
		parsed.User = url.User(parsed.User.Username())
	}
	return parsed.String()
}
