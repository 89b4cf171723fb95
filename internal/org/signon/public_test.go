package signon

import (
	"encoding/json"
	"testing"

	"github.com/google/uuid"

	"ambit/internal/platform/fault"
	"ambit/models"
)

func TestGoogleAdmitsOnlyAMappedDomain(t *testing.T) {
	hospital := uuid.New()
	google := models.Provider{
		Name: "Google", Issuer: "https://accounts.google.com", ClientID: "ambit", Enabled: true,
		Mapping: models.ClaimMapping{
			OrganizationClaim: "hd", Organizations: []models.ValueMapping{{Value: "example.org", ID: hospital}},
		},
	}
	if err := clean(&google, models.Provider{}); err != nil {
		t.Errorf("saving a mapped domain: %v", err)
	}
	google.Mapping.DefaultOrganizationID = uuid.New()
	if err := clean(&google, models.Provider{}); !fault.Is(err, fault.Invalid) {
		t.Errorf("saving a default organization gives %v", err)
	}
	// A provider that an earlier release stored can still have one.
	for token, want := range map[string]uuid.UUID{
		`{"sub": "1", "hd": "example.org"}`:                               hospital,
		`{"sub": "2", "hd": "example.com"}`:                               uuid.Nil,
		`{"sub": "3", "email": "cy@example.org", "email_verified": true}`: uuid.Nil,
	} {
		var said claims
		if err := json.Unmarshal([]byte(token), &said); err != nil {
			t.Fatal(err)
		}
		claimed, err := said.mapped(google)
		if claimed.OrganizationID != want || fault.Is(err, fault.Denied) != (want == uuid.Nil) {
			t.Errorf("%s gives %v, %v", token, claimed.OrganizationID, err)
		}
	}
}
