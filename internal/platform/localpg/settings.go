package localpg

import "strconv"

// The cluster_name setting tells Attach who started a server.
const (
	sharedServerName = "ambit"
	briefServerName  = "ambit-brief"
)

// tuning goes into postgresql.conf once, where an operator may change it.
const tuning = `
shared_buffers = 256MB
max_wal_size = 4GB
log_checkpoints = off
`

// Options adjusts a server. The zero value suits a small production server.
type Options struct {
	// MaxConnections replaces the configured limit, unless it is zero.
	MaxConnections int
	// Disposable gives up durability for speed: a crash may ruin the data.
	Disposable bool
	// Offline forbids downloading PostgreSQL. An earlier download is still used.
	Offline bool
}

// privateLogSettings keep data out of the log. Even an error's first line can
// quote a value, so errors go only to the client; LOG, FATAL and PANIC remain.
func privateLogSettings() []string {
	return []string{
		"log_min_messages=log",
		"log_min_error_statement=panic",
		"log_error_verbosity=terse",
		"log_statement=none",
		"log_parameter_max_length=0",
		"log_parameter_max_length_on_error=0",
		"log_destination=stderr",
		"logging_collector=off",
	}
}

// settings go on the command line, where no configuration file overrides them.
func (o Options) settings(serverName string) []string {
	settings := append(privateLogSettings(),
		"cluster_name="+serverName,
		"listen_addresses=",
		"port="+port,
		"unix_socket_directories="+socketInCluster,
		"unix_socket_permissions=0700",
	)
	if o.MaxConnections > 0 {
		settings = append(settings, "max_connections="+strconv.Itoa(o.MaxConnections))
	}
	return append(settings, o.durabilitySettings()...)
}

func (o Options) durabilitySettings() []string {
	if !o.Disposable {
		return nil
	}
	return []string{"fsync=off", "synchronous_commit=off", "full_page_writes=off", "wal_level=minimal", "max_wal_senders=0"}
}

func settingFlags(settings []string) []string {
	var flags []string
	for _, setting := range settings {
		flags = append(flags, "-c", setting)
	}
	return flags
}
