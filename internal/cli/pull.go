package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"

	"ambit/handlers/api/functions"
	"ambit/internal/compute/function"
	"ambit/internal/compute/repository"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/code"
	"ambit/internal/platform/text"
)

type pullCommand struct {
	remote
	Repository string `arg:"" optional:"" help:"A repository's path, such as /Clinical/Sandbox/scratch, or its RID. The default is the folder's own."`
	Dir        string `default:"." placeholder:"DIR" help:"The folder (default: the present one)."`
}

func (c pullCommand) Run(in invocation) error {
	rid, err := c.find(in)
	if err != nil {
		return err
	}
	if rid != "" {
		if err := os.MkdirAll(c.Dir, 0o755); err != nil {
			return err
		}
	}
	folder, err := openCheckout(c.Dir)
	if err != nil {
		return err
	}
	defer folder.root.Close()
	switch rid = cmp.Or(rid, folder.Repository); {
	case rid == "":
		return errors.New("name the repository, as in: ambit pull /Clinical/Sandbox/scratch --dir scratch")
	case folder.Repository != "" && folder.Repository != rid:
		return fmt.Errorf("%s holds another repository: choose another --dir", c.Dir)
	}
	newest, err := call[functions.RepositoryFiles](in.ctx, c.remote, "/repositories/"+url.PathEscape(rid)+"/files", nil)
	if err != nil {
		return err
	}
	bindings, err := call[functions.RepositoryFiles](in.ctx, c.remote, "/repositories/"+url.PathEscape(rid)+"/bindings", nil)
	if err != nil {
		return err
	}
	if known, err := c.knows(in, folder, newest); err != nil {
		return err
	} else if !known {
		folder.Files = nil // so that all in the folder counts as the developer's own
	}
	conflicts, err := folder.merge(newest.Files)
	if err != nil {
		return err
	}
	if err := folder.writeBindings(bindings.Files); err != nil {
		return err
	}
	folder.Repository, folder.Commit, folder.Files = rid, newest.Commit, newest.Files
	if err := folder.saveState(); err != nil {
		return err
	}
	fmt.Fprintf(in.stdout, "Pulled commit %d and its bindings into %s\n", newest.Commit, c.Dir)
	if len(conflicts) > 0 {
		return fmt.Errorf("you and the repository both changed %s. Yours is kept, and the repository's is beside it as %s (empty if "+
			"it was deleted): merge them, and delete that",
			text.List(conflicts, "and"), theirsSuffix)
	}
	return nil
}

// find gives the RID of the repository that was named, if one was.
func (c pullCommand) find(in invocation) (string, error) {
	if c.Repository == "" {
		return "", nil
	}
	path := "/resources?path=" + url.QueryEscape(c.Repository)
	if _, err := resource.ParseRID("", c.Repository); err == nil {
		path = "/resources/" + c.Repository
	}
	found, err := call[struct{ RID string }](in.ctx, c.remote, path, nil)
	return found.RID, err
}

// knows reports whether the repository has the commit that the folder started from. One restored from a backup may not.
func (c pullCommand) knows(in invocation, folder checkout, newest functions.RepositoryFiles) (_ bool, err error) {
	base := newest
	if folder.Commit > 0 && folder.Commit < newest.Commit {
		base, err = call[functions.RepositoryFiles](in.ctx, c.remote,
			fmt.Sprintf("/repositories/%s/files?commit=%d", url.PathEscape(folder.Repository), folder.Commit), nil)
	}
	return maps.Equal(base.Files, folder.Files), err
}

// merge makes the repository's changes in the folder, and gives the files that were changed here too.
func (c checkout) merge(newest code.Files) (conflicts []string, err error) {
	local, _, err := c.read()
	if err != nil {
		return nil, err
	}
	theirs, mine, differing := repository.Between(c.Files, newest), repository.Between(c.Files, local),
		repository.Between(local, newest)
	// Deletions go first, and names are folded, since on many disks two names that differ in case are one file.
	var deleted, written []string
	for _, path := range slices.Sorted(maps.Keys(theirs)) {
		if theirs[path] == nil {
			deleted = append(deleted, path)
		} else {
			written = append(written, path)
		}
	}
	edited := map[string]bool{}
	for path := range mine {
		if _, differs := differing[path]; differs {
			edited[text.Fold(path)] = true
		}
	}
	for _, path := range append(deleted, written...) {
		switch _, differs := differing[path]; {
		case !repository.IsPath(path):
			err = fmt.Errorf("%q is not a path that a repository can have", path)
		case !differs:
		case edited[text.Fold(path)]:
			conflicts, err = append(conflicts, path), c.write(path+theirsSuffix, newest[path])
		case theirs[path] == nil:
			err = c.root.Remove(path)
		default:
			err = c.write(path, newest[path])
		}
		if err != nil {
			return nil, err
		}
	}
	return conflicts, nil
}

// writeBindings replaces the bindings. A tsconfig.json is the developer's own once it is there.
func (c checkout) writeBindings(bindings code.Files) error {
	for path, content := range bindings {
		_, missing := c.root.Stat(path)
		if (path == function.ConfigFile && missing != nil) ||
			(strings.HasPrefix(path, function.BindingsFolder) && !strings.Contains(path, "..")) {
			if err := c.write(path, content); err != nil {
				return err
			}
		}
	}
	return nil
}
