// Refund desk is a small tool that has Ambit ask why before each refund, by the hosted prompt.
//
//	TOKEN=$(ambit token refund-desk) go run ./examples/refund-desk -application RID
package main

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"net/http"
	"net/url"
	"os"
	"time"
)

const refundIssued, stateCookie = "REFUND_ISSUED", "refund_state"

type desk struct{ ambit, application, token, address string }

func main() {
	d := desk{token: os.Getenv("TOKEN")}
	flag.StringVar(&d.ambit, "ambit", "http://127.0.0.1:8080", "Ambit's address")
	flag.StringVar(&d.application, "application", "", "the external application's RID")
	listen := flag.String("listen", "localhost:8090", "this tool's address")
	flag.Parse()
	d.address = "http://" + *listen
	log.Printf("Refund desk is at %s", d.address)
	log.Fatal((&http.Server{Addr: *listen, Handler: d.routes(), ReadHeaderTimeout: 10 * time.Second}).ListenAndServe())
}

func (d *desk) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `<!doctype html><title>Refund desk</title><link rel="icon" href="data:,">
			<form action="/refund"><label>Invoice <input name="invoice" value="I0042"></label> <button>Refund</button></form>`)
	})
	mux.HandleFunc("GET /refund", d.ask)
	mux.HandleFunc("GET /refunded", d.finish)
	return mux
}

// ask sends the browser to Ambit. The state ties the result to this browser.
func (d *desk) ask(w http.ResponseWriter, r *http.Request) {
	state := rand.Text()
	http.SetCookie(w, &http.Cookie{Name: stateCookie, Value: state, HttpOnly: true, SameSite: http.SameSiteLaxMode})
	prompt := url.Values{
		"type": {refundIssued}, "reference": {r.FormValue("invoice")}, "returnUrl": {d.address + "/refunded"}, "state": {state},
	}
	http.Redirect(w, r, d.ambit+"/external/"+d.application+"/prompt?"+prompt.Encode(), http.StatusSeeOther)
}

// finish acts on what Ambit says was answered for, since the browser could have changed the prompt's address.
func (d *desk) finish(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if state, err := r.Cookie(stateCookie); err != nil || state.Value != r.FormValue("state") || r.FormValue("result") == "" {
		fmt.Fprintln(w, "Nothing was refunded.")
		return
	}
	answered, err := d.redeem(r)
	if err != nil {
		answered.Message = err.Error()
	}
	if err != nil || answered.Type != refundIssued {
		fmt.Fprintln(w, "Nothing was refunded:", answered.Message)
		return
	}
	fmt.Fprintf(w, "%s refunded %s.\n", answered.User, answered.Reference)
}

// outcome is Ambit's answer. A refusal has only its Message.
type outcome struct{ Type, User, Reference, Message string }

func (d *desk) redeem(r *http.Request) (answered outcome, err error) {
	body, err := json.Marshal(struct {
		Result string `json:"result"`
	}{r.FormValue("result")})
	if err != nil {
		return answered, err
	}
	request, err := http.NewRequestWithContext(r.Context(), http.MethodPost,
		d.ambit+"/api/v2/externalApplications/"+d.application+"/redeem", bytes.NewReader(body))
	if err != nil {
		return answered, err
	}
	request.Header.Set("Authorization", "Bearer "+d.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return answered, err
	}
	defer response.Body.Close()
	err = json.NewDecoder(response.Body).Decode(&answered)
	return answered, err
}
