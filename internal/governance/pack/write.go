package pack

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/google/uuid"
	"golang.org/x/mod/sumdb/tlog"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/download"
	"ambit/internal/platform/text"
	"ambit/models"
)

// About describes a pack. Its fields are as in a Manifest, and Headings are those of its summary's table.
type About struct {
	Title, Covers   string
	Filter          url.Values
	Zone            *time.Location
	Terms, Headings []string
}

// Entry is a piece of evidence that is to be packed.
type Entry struct {
	models.Evidence
	// Redacted is set if the pack's maker may not see all of it. Its proof then holds only a hash.
	Redacted bool
	// Document is its line in the file of its kind, and Cells are its row in the summary. It need have neither.
	Document json.RawMessage
	Cells    []string
}

// Time is how a summary shows a time.
func Time(t time.Time, zone *time.Location) string { return t.In(zone).Format("2 Jan 2006, 15:04:05") }

//go:embed summary.html
var summarySource string

var summary = template.Must(template.New("").Parse(summarySource))

// File is a pack of all the entries in a list. An entry that comes again only adds its row to the summary.
func File(db *gorm.DB, maker *access.Actor, about About, pages download.Pages[Entry]) download.File {
	return download.File{Name: "evidence-pack", Format: download.Pack, Write: func(w io.Writer) (err error) {
		p := &packer{db: db, spools: map[string]*download.Spool{}, proved: map[uuid.UUID]bool{}, Manifest: Manifest{
			Title: about.Title, MadeBy: maker.Username, MadeAt: db.NowFunc().In(about.Zone), Filter: about.Filter,
			Zone: about.Zone.String(), Terms: about.Terms, Covers: about.Covers, Counts: Counts{}, Files: map[string]string{},
		}}
		defer func() {
			for _, spool := range p.spools {
				spool.Close()
			}
		}()
		if err := p.begin(); err != nil {
			return err
		}
		if err := pages.EachPage(p.add); err != nil {
			return err
		}
		return p.finish(w, about.Headings)
	}}
}

type packer struct {
	Manifest
	db     *gorm.DB
	head   string
	tree   tlog.Tree
	spools map[string]*download.Spool
	// proved has every entry so far.
	proved map[uuid.UUID]bool
}

// begin chooses the head that all proofs lead to.
func (p *packer) begin() error {
	if err := ledger.SealNow(p.db); err != nil {
		return err
	}
	head, err := ledger.CurrentHead(p.db)
	if err != nil {
		return err
	}
	if p.tree, err = head.Tree(); err != nil {
		return err
	}
	p.head, p.LedgerSize = head.Signed, p.tree.N
	for _, name := range []string{summaryFile, proofsFile, documentsFile(models.RecordEvidence)} {
		if _, err := p.spool(name); err != nil {
			return err
		}
	}
	return nil
}

func documentsFile(kind models.EvidenceKind) string { return string(kind) + "s.jsonl" }

func (p *packer) spool(name string) (*download.Spool, error) {
	if p.spools[name] == nil {
		spool, err := download.NewSpool()
		if err != nil {
			return nil, err
		}
		p.spools[name] = spool
	}
	return p.spools[name], nil
}

func (p *packer) add(entries []Entry) error {
	ids := make(models.IDs, len(entries))
	for i, e := range entries {
		ids[i] = e.ID
	}
	proofs, err := ledger.Inclusions(p.db, p.tree, ids)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if _, packed := p.proved[e.ID]; !packed {
			if err := p.addNew(e, proofs); err != nil {
				return err
			}
		}
		if e.Cells == nil {
			continue
		}
		verdict := text.If(p.proved[e.ID], "Proved", "Unproved")
		if err := summary.ExecuteTemplate(p.spools[summaryFile], "row", append(e.Cells, verdict)); err != nil {
			return err
		}
	}
	return nil
}

func (p *packer) addNew(e Entry, proofs map[uuid.UUID]ledger.Inclusion) error {
	line := proofLine{Kind: e.Kind, RID: resource.EvidenceRID(e.Evidence).String()}
	if proof, sealed := proofs[e.ID]; sealed {
		if line.Inclusion = &proof; e.Redacted {
			proof.Withhold()
		}
	}
	p.Counts.add(line)
	p.proved[e.ID] = line.proved()
	if err := json.NewEncoder(p.spools[proofsFile]).Encode(line); err != nil || e.Document == nil {
		return err
	}
	documents, err := p.spool(documentsFile(e.Kind))
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(documents, "%s\n", e.Document)
	return err
}

func (p *packer) finish(w io.Writer, headings []string) error {
	var top bytes.Buffer
	err := summary.ExecuteTemplate(&top, "top", struct {
		Manifest
		Headings, Proves, DoesNotProve []string
	}{p.Manifest, headings, Proves, DoesNotProve})
	if err != nil {
		return err
	}
	archive, starts := zip.NewWriter(w), map[string][]byte{summaryFile: top.Bytes(), headFile: []byte(p.head)}
	for _, name := range append(slices.Sorted(maps.Keys(p.spools)), headFile) {
		if p.Files[name], err = p.store(archive, name, starts[name]); err != nil {
			return err
		}
	}
	encoded, err := json.MarshalIndent(p.Manifest, "", "  ")
	if err != nil {
		return err
	}
	signed, err := ledger.Sign(p.db, manifestHeading+string(encoded)+"\n")
	if err != nil {
		return err
	}
	if _, err := p.store(archive, manifestFile, signed); err != nil {
		return err
	}
	return archive.Close()
}

// store adds a file with some bytes and then its spool, if it has one. It returns the file's hash.
func (p *packer) store(archive *zip.Writer, name string, start []byte) (string, error) {
	file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: p.MadeAt})
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	both := io.MultiWriter(file, sum)
	if _, err = both.Write(start); err == nil && p.spools[name] != nil {
		err = p.spools[name].CopyTo(both)
	}
	return hex.EncodeToString(sum.Sum(nil)), err
}
