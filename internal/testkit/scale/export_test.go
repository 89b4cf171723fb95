//go:build scale

package scale_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/ledger"
	"ambit/internal/platform/download"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
)

// measureExport has the real binary export all of whichever world is nearer to a million records.
func measureExport(b *testing.B, small, large *world) {
	w, dir := large, b.TempDir()
	if small.size >= 1_000_000 {
		w = small
	}
	binary := filepath.Join(dir, "ambit")
	OK(b, exec.Command("go", "build", "-buildvcs=false", "-o", binary, "ambit").Run())
	OK(b, Second(ledger.WriteKey(filepath.Join(dir, "ledger.key"), LedgerKey().Text())))
	token := w.Token(auditor)

	fmt.Printf("\nExporting %d records (target: under 128 MB)\n", w.size)
	for _, format := range download.ListFormats {
		serve := exec.Command(binary, "serve", "--data", dir, "--listen=127.0.0.1:0", "--role=web")
		serve.Env = append(os.Environ(), "DATABASE_URL="+w.databaseURL)
		output, err := serve.StdoutPipe()
		OK(b, err)
		OK(b, serve.Start())
		b.Cleanup(func() { _, _ = serve.Process.Kill(), serve.Wait() })
		greeting, err := bufio.NewReader(output).ReadString('\n')
		OK(b, err)

		start := time.Now()
		address := strings.TrimSpace(greeting[strings.Index(greeting, "http"):]) +
			"/api/v2/checkpoints/records/export?format=" + string(format)
		response, err := http.DefaultClient.Do(webtest.NewRequest(b, "GET", address, "", "Authorization", "Bearer "+token))
		OK(b, err)
		size, err := io.Copy(io.Discard, response.Body)
		OK(b, errors.Join(err, response.Body.Close()))
		Equal(b, "the export's status", response.StatusCode, http.StatusOK)
		peak, _ := PeakMegabytes(serve.Process.Pid)
		fmt.Printf("  %-5s  a file of %d MB in %.0f s, with a peak of %.0f MB resident\n", format, size>>20,
			time.Since(start).Seconds(), peak)
	}
}
