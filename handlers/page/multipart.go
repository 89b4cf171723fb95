package page

import (
	"errors"
	"io"
	"net/url"

	"ambit/handlers/respond"
	"ambit/internal/platform/fault"
)

// FileField is the part of a form that holds a file.
const FileField = "file"

// File reads a multipart form's fields into PostForm, up to its file, and gives the file as a stream.
func (r *Request) File() (io.Reader, error) {
	respond.LiftTimeLimit(r.Request)
	malformed := fault.InvalidField(FileField, "No file arrived. Choose one and try again.")
	parts, err := r.MultipartReader()
	if err != nil {
		return nil, malformed
	}
	r.PostForm = url.Values{}
	for room := int64(respond.MaxBody); room > 0; {
		part, err := parts.NextRawPart()
		if err != nil {
			return nil, malformed
		}
		if part.FormName() == FileField {
			return part, respond.CheckText(r.PostForm)
		}
		value, err := io.ReadAll(io.LimitReader(part, room))
		if err != nil {
			return nil, errors.Join(malformed, err)
		}
		r.PostForm.Add(part.FormName(), string(value))
		room -= int64(len(part.FormName()) + len(value) + 1)
	}
	return nil, fault.New(fault.TooLarge, "RequestTooLarge", "The form's fields are larger than the limit of %d kB.",
		respond.MaxBody>>10)
}
