package localpg

import (
	"fmt"
	"io"
	"os"
	"strings"
)

const (
	quotedLines = 10
	quotedBytes = 4096
)

// logExcerpt is the part of the log file written since one process began.
type logExcerpt struct {
	path  string
	start int64
}

func openLog(path string) (*os.File, logExcerpt, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, logExcerpt{}, err
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		_ = file.Close()
		return nil, logExcerpt{}, err
	}
	return file, logExcerpt{path: path, start: end}, nil
}

func (e logExcerpt) quote() string {
	lines, err := e.lastLines()
	if err != nil {
		return fmt.Sprintf("its log cannot be read: %v", err)
	}
	return fmt.Sprintf("%s ends:\n%s", e.path, strings.Join(lines, "\n"))
}

func (e logExcerpt) lastLines() ([]string, error) {
	file, err := os.Open(e.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	end, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	tail, err := io.ReadAll(io.NewSectionReader(file, max(e.start, end-quotedBytes), quotedBytes))
	if err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimSpace(string(tail)), "\n")
	return lines[max(0, len(lines)-quotedLines):], nil
}
