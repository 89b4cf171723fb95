package checkpoints

import (
	"encoding/json"
	"time"

	"ambit/handlers/page"
	view "ambit/views/checkpoints"
)

// ShowLedger tells an officer how to prove that no record was altered.
func ShowLedger(r *page.Request) error {
	head, err := r.Review.Head(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.Ledger(head.PublicKey))
}

// DownloadHead gives an officer the ledger's signed head.
func DownloadHead(r *page.Request) error {
	head, err := r.Review.Head(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	r.Attach("ledger-head-"+time.Now().In(r.Zone()).Format(time.DateOnly)+".txt", "text/plain; charset=utf-8", []byte(head.Signed))
	return nil
}

// DownloadProof gives a record's proof of inclusion.
func DownloadProof(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	proof, err := r.Review.Proof(r.Context(), r.Actor, rid)
	if err != nil {
		return err
	}
	encoded, err := json.MarshalIndent(proof, "", "  ")
	if err != nil {
		return err
	}
	r.Attach("proof-"+rid.ID.String()+".json", "application/json", append(encoded, '\n'))
	return nil
}
