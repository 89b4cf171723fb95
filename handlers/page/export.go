package page

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"ambit/handlers/respond"
	"ambit/internal/governance/access"
	"ambit/internal/platform/download"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Exported answers a request for an export: with the checkpoint dialog, or by sending the browser on to the download.
func (r *Request) Exported(interaction uuid.UUID, err error, address func(uuid.UUID) string) error {
	if earlier, repeated := Earlier(err); repeated {
		interaction, err = earlier.ID, nil
	}
	if err != nil {
		return r.Ask(err, r.URL.Path, "Export")
	}
	if !r.Partial() {
		return r.Redirect(address(interaction))
	}
	recorded, err := r.Review.Recorded(r.Context(), r.Actor, models.IDs{interaction})
	if err != nil {
		return err
	}
	if len(recorded) > 0 {
		r.W.Header().Set("Ambit-Recorded", "true")
	}
	return r.Signal("ambit:download", address(interaction))
}

// Download sends the file that redeem gives for the interaction in the address.
func (r *Request) Download(redeem func(context.Context, *access.Actor, uuid.UUID) (download.File, error)) error {
	interaction, err := uuid.Parse(r.PathValue("id"))
	if err != nil || r.Method != http.MethodGet {
		return fault.New(fault.NotFound, "DownloadNotFound", "There is no such download.")
	}
	file, err := redeem(r.Context(), r.Actor, interaction)
	if err != nil {
		return err
	}
	return respond.File(r.W, r.Request, r.Log, file)
}
