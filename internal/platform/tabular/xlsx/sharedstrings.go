package xlsx

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"slices"

	"ambit/internal/platform/tabular/grid"
)

const (
	textInMemory    = 8 << 20
	offsetsInMemory = 2 << 20
	offsetSize      = 4
)

// sharedStrings is the table in which most programs keep a workbook's text. It can be as large as
// the workbook, so only its start, where the commonest strings are, stays in memory.
type sharedStrings struct {
	text spill
	// offsets holds where each string starts in text, and then the end of the last.
	offsets spill
	count   int
}

func (s *sharedStrings) load(ctx context.Context, parts archive, name string) error {
	s.text.inMemory, s.offsets.inMemory = textInMemory, offsetsInMemory
	var text []byte
	offset := make([]byte, offsetSize)
	if err := s.offsets.write(offset); err != nil {
		return err
	}
	err := parts.walk(ctx, name, func(tag *tokenizer) (err error) {
		if !tag.opens("si") {
			return nil
		}
		if text, err = tag.appendRichText(text[:0]); err != nil {
			return err
		}
		if err := s.text.write(text); err != nil {
			return err
		}
		s.count++
		binary.LittleEndian.PutUint32(offset, uint32(s.text.size))
		return s.offsets.write(offset)
	})
	if err != nil {
		return err
	}
	return errors.Join(s.text.flush(), s.offsets.flush())
}

// appendString appends the string that has the given index.
func (s *sharedStrings) appendString(dst []byte, index int) ([]byte, error) {
	if index >= s.count {
		return dst, errMalformed
	}
	// The spare room of dst serves to read the two offsets.
	withOffsets, err := s.offsets.appendRange(dst, index*offsetSize, (index+2)*offsetSize)
	if err != nil {
		return dst, err
	}
	dst, offsets := withOffsets[:len(dst)], withOffsets[len(dst):]
	start, end := binary.LittleEndian.Uint32(offsets), binary.LittleEndian.Uint32(offsets[offsetSize:])
	return s.text.appendRange(dst, int(start), int(end))
}

func (s *sharedStrings) close() error { return errors.Join(s.text.close(), s.offsets.close()) }

// spill is a growing run of bytes that continues in a temporary file once its memory is full.
type spill struct {
	inMemory int
	size     int
	head     []byte
	tail     *os.File
	pending  *bufio.Writer
}

func (s *spill) write(p []byte) (err error) {
	s.size += len(p)
	fits := min(len(p), s.inMemory-len(s.head))
	if s.head = append(s.head, p[:fits]...); fits == len(p) {
		return nil
	}
	if s.tail == nil {
		if s.tail, err = grid.TempFile(); err != nil {
			return err
		}
		s.pending = bufio.NewWriterSize(s.tail, 64<<10)
	}
	_, err = s.pending.Write(p[fits:])
	return err
}

func (s *spill) flush() error {
	if s.tail == nil {
		return nil
	}
	return s.pending.Flush()
}

func (s *spill) appendRange(dst []byte, start, end int) ([]byte, error) {
	split := len(s.head)
	if dst = append(dst, s.head[min(start, split):min(end, split)]...); end <= split {
		return dst, nil
	}
	start = max(start, split)
	filled := len(dst)
	dst = slices.Grow(dst, end-start)[:filled+end-start]
	_, err := s.tail.ReadAt(dst[filled:], int64(start-split))
	return dst, err
}

func (s *spill) close() error {
	if s.tail == nil {
		return nil
	}
	return s.tail.Close()
}
