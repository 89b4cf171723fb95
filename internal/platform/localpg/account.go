package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"
)

// account is the system user that PostgreSQL runs as. The zero value is the
// current user.
type account struct {
	credential *syscall.Credential
}

// chooseAccount picks another user for root, since PostgreSQL refuses to run
// as root: the owner of the existing cluster, else postgres, else nobody.
func chooseAccount(f folder) (account, error) {
	if os.Geteuid() != 0 {
		return account{}, nil
	}
	if owner, ok := ownerOf(f.cluster()); ok && owner.Uid != 0 {
		return account{&owner}, nil
	}
	for _, name := range []string{"postgres", "nobody"} {
		found, err := user.Lookup(name)
		if err != nil {
			continue
		}
		// On macOS, nobody has negative ids.
		uid, uidErr := strconv.ParseInt(found.Uid, 10, 64)
		gid, gidErr := strconv.ParseInt(found.Gid, 10, 64)
		if uidErr == nil && gidErr == nil && uid != 0 {
			return account{&syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}, nil
		}
	}
	return account{}, errors.New("PostgreSQL cannot run as root, and this machine has no user named postgres or nobody")
}

func ownerOf(path string) (syscall.Credential, bool) {
	info, err := os.Stat(path)
	if err != nil {
		return syscall.Credential{}, false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return syscall.Credential{}, false
	}
	return syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}, true
}

func (a account) isOther() bool { return a.credential != nil }

// command builds a command for this user. The caller's environment is left
// out: it holds secrets, a locale and PG* variables that must not apply.
func (a account) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = "/"
	cmd.Env = []string{"LC_ALL=C", "TZ=UTC", "PATH=/usr/bin:/bin"}
	if libraries := os.Getenv("LD_LIBRARY_PATH"); libraries != "" {
		cmd.Env = append(cmd.Env, "LD_LIBRARY_PATH="+libraries)
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: a.credential, Setpgid: true}
	return cmd
}

// adopt hands this user a tree that root owns: a new one, or a restored copy.
func (a account) adopt(dir string) error {
	if owner, ok := ownerOf(dir); !a.isOther() || (ok && owner.Uid == a.credential.Uid) {
		return nil
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	uid, gid := int(a.credential.Uid), int(a.credential.Gid)
	err = fs.WalkDir(root.FS(), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		return root.Lchown(path, uid, gid)
	})
	if err != nil {
		return fmt.Errorf("give %s to user %d: %w", dir, uid, err)
	}
	// The top folder goes last, so that an interrupted change of owner is done again on the next start.
	if err := root.Chown(".", uid, gid); err != nil {
		return fmt.Errorf("give %s to user %d: %w", dir, uid, err)
	}
	return nil
}
