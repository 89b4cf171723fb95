package localpg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const noCluster = 0

// folder is the absolute path of a data folder, and knows its layout.
type folder string

func newFolder(dir string) (folder, error) {
	if dir == "" {
		return "", errors.New("the local database needs a data folder")
	}
	path, err := filepath.Abs(dir)
	return folder(path), err
}

func (f folder) String() string { return string(f) }

func (f folder) cluster() string        { return f.join("postgres") }
func (f folder) partialCluster() string { return f.join("postgres.partial") }
func (f folder) passwordFile() string   { return f.join("postgres.password") }
func (f folder) logFile() string        { return f.join("postgres.log") }

// serverLock is held by the process that called Start.
func (f folder) serverLock() string { return f.join("server.lock") }

// clusterLock is inherited by every PostgreSQL process, so it comes free only
// when the last of them has gone.
func (f folder) clusterLock() string { return f.join("postgres.lock") }

func (f folder) join(name string) string { return filepath.Join(string(f), name) }

func (f folder) create(owner account) error {
	mode := fs.FileMode(0o700)
	if owner.isOther() && !hasDescriptorPaths() {
		mode = 0o711
	}
	return os.MkdirAll(string(f), mode)
}

func (f folder) hasCluster() bool {
	_, err := os.Lstat(f.cluster())
	return err == nil
}

// clusterMajor is the PostgreSQL version that wrote the cluster, or noCluster.
func (f folder) clusterMajor() (int, error) {
	if _, err := os.Lstat(f.cluster()); errors.Is(err, fs.ErrNotExist) {
		return noCluster, nil
	}
	content, err := os.ReadFile(filepath.Join(f.cluster(), "PG_VERSION"))
	if err != nil {
		return 0, fmt.Errorf("read the version of the database: %w", err)
	}
	major, err := strconv.Atoi(strings.TrimSpace(string(content)))
	if err != nil || major < minimumMajor {
		return 0, fmt.Errorf("the database has version %q, and %d or later is needed", strings.TrimSpace(string(content)), minimumMajor)
	}
	return major, nil
}

func writeDurably(path, content string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(content)
	return errors.Join(err, file.Sync(), file.Close())
}

func renameDurably(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	parent, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(parent.Sync(), parent.Close())
}
