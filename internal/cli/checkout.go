package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"ambit/internal/compute/repository"
	"ambit/internal/platform/code"
	"ambit/internal/platform/text"
)

const (
	stateFile = ".ambit.json"
	// theirsSuffix follows the path of the repository's version of a file that was also changed in the folder.
	theirsSuffix = ".theirs"
)

// checkout is a folder with a repository's files. Nothing outside it is read or written, whatever links it holds.
type checkout struct {
	root *os.Root
	// The rest is the state file: the commit that was last pulled or pushed.
	Repository string     `json:"repository"`
	Commit     int        `json:"commit"`
	Files      code.Files `json:"files"`
}

func openCheckout(dir string) (c checkout, err error) {
	if c.root, err = os.OpenRoot(dir); err != nil {
		return c, err
	}
	content, err := c.root.ReadFile(stateFile)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	if err == nil { // an unreadable file and invalid JSON get the same message below
		err = json.Unmarshal(bytes.TrimPrefix(content, []byte("\uFEFF")), &c)
	}
	if err != nil {
		return c, errors.Join(fmt.Errorf("%s is damaged: delete it and pull again, which keeps your changes: %w", stateFile, err),
			c.root.Close())
	}
	return c, nil
}

func (c checkout) saveState() error {
	content, _ := json.MarshalIndent(c, "", "  ") // strings always can be
	return c.write(stateFile, string(content)+"\n")
}

// write replaces a file whole, or not at all.
func (c checkout) write(name, content string) error {
	partial := name + ".partial"
	if err := errors.Join(c.root.MkdirAll(path.Dir(name), 0o755), c.root.WriteFile(partial, []byte(content), 0o644)); err != nil {
		return err
	}
	return c.root.Rename(partial, name)
}

// read gives the folder's TypeScript, and the paths of what else is under src.
func (c checkout) read() (files code.Files, others []string, err error) {
	files = code.Files{}
	err = fs.WalkDir(c.root.FS(), "src", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case name == "src" && errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case strings.HasPrefix(entry.Name(), ".") && entry.IsDir():
			return fs.SkipDir
		case entry.IsDir() || strings.HasPrefix(entry.Name(), "."):
		case !strings.HasSuffix(name, ".ts") || strings.HasSuffix(name, ".d.ts"):
			others = append(others, name)
		default:
			files[name], err = c.readText(name)
			return err
		}
		return nil
	})
	return files, others, err
}

// readText follows a byte-order mark, and gives the text as a repository would keep it.
func (c checkout) readText(name string) (string, error) {
	// UTF-16 takes twice the room, and CRLF up to twice that.
	if info, err := c.root.Stat(name); err == nil && info.Size() > 4*repository.MaxFileBytes+2 {
		return "", fmt.Errorf("%s is larger than %d kB: split it", name, repository.MaxFileBytes>>10)
	}
	content, err := c.root.ReadFile(name)
	if err != nil {
		return "", err
	}
	decoded, _, err := transform.String(unicode.BOMOverride(transform.Nop), string(content))
	if err != nil || !text.Storable(decoded) {
		return "", fmt.Errorf("%s is not UTF-8 text: save it as UTF-8", name)
	}
	return repository.Plain(decoded), nil
}
