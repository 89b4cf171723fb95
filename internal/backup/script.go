package backup

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// endOfRows follows the rows of a COPY statement. No row looks like it, since COPY doubles backslashes.
const endOfRows = "\\.\n"

// The statements that a restore runs. It passes over the others, such as pg_restore's settings.
// Names outside dataset_rows lose their schema, so that a backup can move to a database whose main schema has another name.
var (
	defining = regexp.MustCompile(`^(CREATE TABLE|ALTER TABLE ONLY|CREATE (UNIQUE )?INDEX \S+ ON) dataset_rows\.`)
	copying  = regexp.MustCompile(`(?s)^COPY (?:(dataset_rows\.)|[^.(]+\.)?("[^"]+"|\w+) (.*FROM stdin;\n)$`)
	counting = regexp.MustCompile(`^SELECT pg_catalog\.setval\('(?:[^.']+\.)?([^']+)'(, \d+, \w+\));\n$`)
)

func (s session) runScript(text io.Reader) error {
	script := bufio.NewReaderSize(text, 256<<10)
	for {
		statement, err := nextStatement(script)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := s.runStatement(statement, script); err != nil {
			return fmt.Errorf("running %.60q: %w", statement, err)
		}
	}
}

// nextStatement passes over comments and psql's own commands.
func nextStatement(script *bufio.Reader) (statement string, _ error) {
	for !strings.HasSuffix(statement, ";\n") {
		line, err := script.ReadString('\n')
		if errors.Is(err, io.EOF) && statement+line != "" {
			return "", io.ErrUnexpectedEOF
		}
		if err != nil {
			return "", err
		}
		if line != "\n" && !strings.HasPrefix(line, "--") && !strings.HasPrefix(line, `\`) {
			statement += line
		}
	}
	return statement, nil
}

func (s session) runStatement(statement string, script *bufio.Reader) error {
	if defining.MatchString(statement) {
		return s.exec(statement)
	}
	if parts := counting.FindStringSubmatch(statement); parts != nil {
		return s.exec("SELECT setval(to_regclass('" + parts[1] + "')" + parts[2])
	}
	if parts := copying.FindStringSubmatch(statement); parts != nil {
		return s.copyInto(parts[1]+parts[2], parts[3], &copyRows{script: script})
	}
	if strings.HasPrefix(statement, "COPY ") {
		return errors.New("its table cannot be told")
	}
	return nil
}

func (s session) copyInto(table, rest string, rows io.Reader) error {
	var known bool
	if err := s.conn.QueryRow(s.ctx, "SELECT to_regclass($1) IS NOT NULL", table).Scan(&known); err != nil {
		return err
	}
	if !known {
		s.Log.Warn("a table in the backup is not Ambit's, and is not restored", "table", table)
		_, err := io.Copy(io.Discard, rows)
		return err
	}
	_, err := s.conn.PgConn().CopyFrom(s.ctx, rows, "COPY "+table+" "+rest)
	return err
}

// copyRows reads a script up to endOfRows, however long its lines are.
type copyRows struct {
	script         *bufio.Reader
	unread         []byte
	midLine, ended bool
}

func (r *copyRows) Read(p []byte) (n int, _ error) {
	for n < len(p) && !r.ended {
		if len(r.unread) > 0 {
			copied := copy(p[n:], r.unread)
			n, r.unread = n+copied, r.unread[copied:]
			continue
		}
		part, err := r.script.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			return n, io.ErrUnexpectedEOF
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return n, err
		}
		r.unread, r.ended, r.midLine = part, !r.midLine && string(part) == endOfRows, err != nil
	}
	if r.ended {
		return n, io.EOF
	}
	return n, nil
}
