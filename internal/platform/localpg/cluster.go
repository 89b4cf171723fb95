package localpg

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"strings"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

const (
	// The first inherited file of a child process is its descriptor 3.
	inheritedFolderPath = "/proc/self/fd/3"
	// PostgreSQL cuts paths off at 1024 bytes, its own file names included.
	longestDataPath = 768
)

// cluster has all it takes to run PostgreSQL's programs on a data folder.
type cluster struct {
	folder   folder
	account  account
	binaries binaries
	lock     *os.File
}

// prepareCluster chooses the user and the binaries. It writes nothing to the
// data folder.
func (s *Server) prepareCluster(ctx context.Context, f folder, log *slog.Logger, options Options) (cluster, error) {
	c := cluster{folder: f}
	major, err := f.clusterMajor()
	if err != nil {
		return c, err
	}
	if c.account, err = chooseAccount(f); err != nil {
		return c, err
	}
	installed := installedBinaries(ctx, c.account)
	if err := ctx.Err(); err != nil {
		return c, err
	}
	var found bool
	if c.binaries, found = pickBinaries(installed, major); found {
		return c, nil
	}
	if major != noCluster && major != downloadMajor {
		return c, errVersionMissing(major)
	}

	// The cluster may stem from a download made before another version was
	// installed, so the cache is worth a look even then.
	provider := embeddedpostgres.DownloadProvider{CacheDir: downloadCache(c.account), Offline: options.Offline || len(installed) > 0}
	if !provider.Offline {
		log.Info("PostgreSQL is not installed; using a build that is downloaded once", "version", downloadVersion)
	}
	c.binaries, err = s.download(ctx, c.account, provider)
	if err != nil && len(installed) > 0 {
		return c, errVersionMissing(major)
	}
	return c, err
}

// invocation is one run of initdb or postgres on the cluster in dir.
type invocation struct {
	program string
	dir     string
	// mode must come first on the command line of postgres.
	mode  []string
	args  []string
	input string
}

func (c cluster) launch(ctx context.Context, call invocation) (*process, error) {
	dataPath, err := c.reachablePath(ctx, call.dir)
	if err != nil {
		return nil, err
	}
	dir, err := os.Open(call.dir)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	output, excerpt, err := openLog(c.folder.logFile())
	if err != nil {
		return nil, err
	}
	defer output.Close()

	args := append(append(call.mode, "-D", dataPath), call.args...)
	cmd := c.account.command(context.WithoutCancel(ctx), c.binaries.program(call.program), args...)
	cmd.ExtraFiles = []*os.File{dir, c.lock}
	cmd.Stdout, cmd.Stderr = output, output
	if call.input != "" {
		cmd.Stdin = strings.NewReader(call.input)
	}
	return startProcess(cmd, excerpt)
}

// reachablePath names dir for PostgreSQL. Its user may be barred from the
// folders above, as under root's home. On Linux a path through an inherited
// descriptor skips them, and grants nothing beyond that one folder.
func (c cluster) reachablePath(ctx context.Context, dir string) (string, error) {
	if hasDescriptorPaths() && (c.account.isOther() || len(dir) > longestDataPath) {
		return inheritedFolderPath, nil
	}
	if c.account.isOther() {
		if err := c.account.command(ctx, "/bin/sh", "-c", `cd "$0"`, dir).Run(); err != nil {
			return "", fmt.Errorf("PostgreSQL cannot run as root, and user %d cannot reach %s: choose a folder whose parents it may "+
				"enter, or do not run as root: %w",
				c.account.credential.Uid, dir, err)
		}
	}
	return dir, nil
}

func hasDescriptorPaths() bool {
	_, err := os.Stat("/proc/self/fd")
	return runtime.GOOS == "linux" && err == nil
}
