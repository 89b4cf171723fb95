package localpg

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

const (
	roleName     = "ambit"
	databaseName = "ambit"
	// With TCP off, the port only names the socket.
	port       = "5432"
	socketName = ".s.PGSQL." + port
	// The server works inside its cluster, which it insists is private, and a
	// relative name is short however deep that lies.
	socketInCluster = "."
	// The limit on macOS; Linux allows 107.
	longestSocketPath = 103
)

func (s *Server) address(f folder) (string, error) {
	password, err := os.ReadFile(f.passwordFile())
	if err != nil {
		return "", fmt.Errorf("read the database password: %w", err)
	}
	host := f.cluster()
	if !isUsableHost(host) {
		if host, err = s.shortcutTo(host); err != nil {
			return "", err
		}
	}
	query := url.Values{"host": {host}, "port": {port}, "sslmode": {"disable"}}
	address := url.URL{
		Scheme: "postgres",
		User:   url.UserPassword(roleName, strings.TrimSpace(string(password))),
		Path:   "/" + databaseName,
		// libpq does not read a plus sign as a space.
		RawQuery: strings.ReplaceAll(query.Encode(), "+", "%20"),
	}
	return address.String(), nil
}

// isUsableHost reports whether clients can dial a socket in dir. They read a
// comma as a list of hosts.
func isUsableHost(dir string) bool {
	return len(filepath.Join(dir, socketName)) <= longestSocketPath && !strings.Contains(dir, ",")
}

// shortcutTo links to dir from a private temporary folder that lasts until Stop.
func (s *Server) shortcutTo(dir string) (string, error) {
	parent := os.TempDir()
	if !filepath.IsAbs(parent) || !isUsableHost(filepath.Join(parent, "ambit-4294967295", "db")) {
		parent = "/tmp"
	}
	private, err := os.MkdirTemp(parent, "ambit-")
	if err != nil {
		return "", err
	}
	s.onStop(func() error { return os.RemoveAll(private) })
	link := filepath.Join(private, "db")
	return link, os.Symlink(dir, link)
}
