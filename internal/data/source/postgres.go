package source

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/ledger"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

func failed(source models.Source, format string, args ...any) *fault.Error {
	return fault.New(fault.Conflict, "SourceFailed", "The source “%s” %s", source.Name, fmt.Sprintf(format, args...))
}

var quoted = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

// with connects, and does some work in a read-only transaction. No setting comes from Ambit's own environment.
func (s *Service) with(ctx context.Context, source models.Source, work func(context.Context, *pgconn.PgConn) error) error {
	config, err := pgconn.ParseConfig(fmt.Sprintf("host='%s' port=%d sslmode=%s sslcert='' sslkey='' passfile='' connect_timeout=10",
		quoted.Replace(source.Host), source.Port, source.TLS))
	if err != nil {
		return fault.InvalidField("host", "That is not a host's name or address.")
	}
	if config.Password, err = ledger.Decrypt(s.db, source.Secret); err != nil {
		return err
	}
	config.Database, config.User, config.ValidateConnect = source.Database, source.Username, nil
	config.RuntimeParams = map[string]string{"application_name": "ambit", "client_encoding": "UTF8"}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return explain(ctx, source, err)
	}
	defer conn.Close(ctx) //nolint:errcheck // nothing was written
	results, err := conn.Exec(ctx, `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
		SET LOCAL datestyle = ISO; SET LOCAL timezone = UTC; SET LOCAL extra_float_digits = 3;
		SELECT 1 FROM pg_catalog.pg_namespace, pg_catalog.pg_class WHERE nspname = 'dataset_rows'
			AND relname = 'ledger_head'`).ReadAll()
	if err != nil {
		return explain(ctx, source, err)
	}
	if len(results[len(results)-1].Rows) > 0 {
		return fault.InvalidField("database", "That is Ambit's own database, or a copy of it, and so cannot be a source.")
	}
	return explain(ctx, source, work(ctx, conn))
}

// explain puts what went wrong at a source in words.
func explain(ctx context.Context, source models.Source, err error) error {
	said, answered := errors.AsType[*pgconn.PgError](err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch own, _ := errors.AsType[*fault.Error](err); {
	case err == nil || errors.Is(err, io.ErrClosedPipe):
		return err
	case own != nil:
		return own
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case answered && strings.HasPrefix(said.Code, "28"):
		return failed(source, "refused the username or the password, or does not admit this server.").At("password")
	case answered && (said.Code == "25006" || strings.Contains(said.Message, "data-modifying")):
		return failed(source, "was asked to write, and a load can only read.").At("query")
	case answered:
		return failed(source, "answered: %s.", text.Shorten(text.Sanitize(said.Message), 300)).At("query")
	case untrusted, connecting && strings.Contains(err.Error(), "server refused TLS connection"): // pgconn gives that no type
		return failed(source, "has no TLS, or a certificate that this server does not trust.").At("tls")
	case connecting:
		return failed(source, "could not be reached within 10 seconds.").At("host")
	}
	return failed(source, "broke off the connection.")
}

// queryOf is what a plan reads.
func queryOf(plan models.LoadPlan) string {
	if plan.Table != "" {
		return "SELECT * FROM " + pgx.Identifier(strings.SplitN(plan.Table, ".", 2)).Sanitize()
	}
	return strings.TrimRight(plan.Query, "; \t\r\n")
}

// typeOf is the type that holds a column's values unchanged. For most that is text.
func typeOf(field pgconn.FieldDescription) value.Type {
	// A numeric's modifier is 4 more than its precision and its scale, in 16 bits each.
	precision, scale := (field.TypeModifier-4)>>16, (field.TypeModifier-4)&0xFFFF
	switch numeric := field.DataTypeOID == pgtype.NumericOID && field.TypeModifier > 0 && scale <= precision; {
	case numeric && scale == 0 && precision <= 18:
		return value.Integer
	case numeric && precision <= 15:
		return value.Double
	}
	return cmp.Or(map[uint32]value.Type{
		pgtype.Int2OID: value.Integer, pgtype.Int4OID: value.Integer, pgtype.Int8OID: value.Integer, pgtype.Float4OID: value.Double,
		pgtype.Float8OID: value.Double, pgtype.BoolOID: value.Boolean, pgtype.DateOID: value.Date,
		pgtype.TimestamptzOID: value.Timestamp,
	}[field.DataTypeOID], value.String)
}

// prepare finds a plan's columns, and the statement that copies its rows.
func prepare(ctx context.Context, conn *pgconn.PgConn, plan models.LoadPlan) (columns []value.Column, statement string, _ error) {
	// Preparing it alone shows that it is one whole statement, which cannot reach out of the brackets that it goes in.
	described, err := conn.Prepare(ctx, "", queryOf(plan), nil)
	if err != nil {
		return nil, "", err
	}
	if count := len(described.Fields); count == 0 {
		return nil, "", fault.InvalidField("query", "The query gives no columns. It must be a SELECT: a load can only read.")
	} else if count > dataset.MaxStreamedColumns {
		return nil, "", fault.InvalidField("query", "It has %d columns, and the limit is %d.", count, dataset.MaxStreamedColumns)
	}
	var aliases, cells []string
	for i, field := range described.Fields {
		if slices.ContainsFunc(columns, func(c value.Column) bool { return text.Fold(c.Name) == text.Fold(field.Name) }) {
			return nil, "", fault.InvalidField("query", "Two columns are called “%s”. Rename one, with AS.", field.Name)
		}
		alias := "c" + strconv.Itoa(i)
		columns, aliases = append(columns, value.Column{Name: field.Name, Type: typeOf(field)}), append(aliases, alias)
		if typeOf(field) == value.String {
			alias = "nullif(" + alias + "::text, '')"
		}
		cells = append(cells, alias)
	}
	selected := fmt.Sprintf("SELECT %s FROM (\n%s\n) given (%s)", strings.Join(cells, ", "), queryOf(plan),
		strings.Join(aliases, ", "))
	_, err = conn.Prepare(ctx, "", selected, nil)
	if said, _ := errors.AsType[*pgconn.PgError](err); said != nil && said.Code == "42601" {
		err = fault.InvalidField("query", "The query must be one SELECT: a load can only read.")
	}
	return columns, "COPY (" + selected + ") TO STDOUT", err
}
