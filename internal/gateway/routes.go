package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/stb-sim/stb-sim/internal/control"
	"github.com/stb-sim/stb-sim/internal/remux"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/typed"
)

const transportStream = "video/mp2t"

var clientID = regexp.MustCompile(`^[A-Za-z0-9_.-]{0,40}$`)

func (g *Gateway) routes() http.Handler {
	routes := g.centre.Routes()
	routes.HandleFunc("GET /watch/{file}", taking(g.watch, "household", "client"))
	routes.HandleFunc("GET /channels.m3u", taking(g.list, "household"))
	routes.HandleFunc("GET /{$}", taking(g.list, "household"))
	routes.HandleFunc("GET /ads/{file}", g.ad)
	return routes
}

// taking refuses a query with other names than some, since a misspelt household would get the wrong ads.
func taking(handler http.HandlerFunc, names ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		for name := range r.URL.Query() {
			if name != "token" && !slices.Contains(names, name) {
				control.Refuse(w, http.StatusBadRequest, typed.Unknown("parameter", name, names))
				return
			}
		}
		handler(w, r)
	}
}

// watch serves one client, for as long as it stays.
func (g *Gateway) watch(w http.ResponseWriter, r *http.Request) {
	id := r.URL.Query().Get("client")
	if !clientID.MatchString(id) {
		control.Refuse(w, http.StatusBadRequest, errors.New(`a client's id is up to 40 letters, digits, ".", "-" and "_"`))
		return
	}
	number, err := typed.Int(strings.TrimSuffix(r.PathValue("file"), ".ts"), 1, 0xFFFF)
	if err != nil {
		control.Refuse(w, http.StatusNotFound, errors.New("ask for a channel by its number, as in /watch/1.ts; /channels.m3u lists them"))
		return
	}
	channel, noChannel := g.cfg.Source.Channel(number)
	household, noHousehold := g.cfg.Find(r.Context(), r.URL.Query().Get("household"))
	if err := cmp.Or(noChannel, noHousehold); err != nil {
		control.Refuse(w, http.StatusNotFound, err)
		return
	}
	if w.Header().Set("Content-Type", transportStream); r.Method == http.MethodHead {
		return
	}
	on, first, err := g.admit()
	if err != nil {
		control.Refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	defer g.release()
	s, err := g.newSession(id, channel, household, on, first.From)
	if err != nil {
		control.Refuse(w, http.StatusConflict, err)
		return
	}
	w.Header().Set("Client-Id", s.ID)
	g.notef("client %s: household %s is on channel %d", s.ID, household.ID, number)
	reason := s.stream(w, r, first)
	s.close(reason)
	g.notef("client %s: %s", s.ID, reason)
}

// list writes the channel map as an extended M3U playlist, for the household that asks.
func (g *Gateway) list(w http.ResponseWriter, r *http.Request) {
	query := url.Values{}
	if id := r.URL.Query().Get("household"); id != "" {
		if _, err := g.cfg.Find(r.Context(), id); err != nil {
			control.Refuse(w, http.StatusNotFound, err)
			return
		}
		query.Set("household", id)
	}
	if token := control.Token(r); token != "" {
		query.Set("token", token)
	}
	text := "#EXTM3U\n"
	for _, c := range g.cfg.Source.Channels {
		u := url.URL{Scheme: "http", Host: r.Host, Path: fmt.Sprintf("/watch/%d.ts", c.Number), RawQuery: query.Encode()}
		text += fmt.Sprintf("#EXTINF:-1 tvg-chno=\"%d\",%s\n%v\n", c.Number, typed.Printable(cmp.Or(c.Name, fmt.Sprint("Channel ", c.Number))), &u)
	}
	w.Header().Set("Content-Type", "audio/x-mpegurl")
	_, _ = io.WriteString(w, text) // a caller that has gone needs no answer
}

// ad serves a stored ad to a connected TV.
func (g *Gateway) ad(w http.ResponseWriter, r *http.Request) {
	src := g.cfg.Source
	var files []string
	for i, clip := range src.Library.Ads {
		if files = append(files, src.StoredFile(clip.Ad)); files[i] != r.PathValue("file") {
			continue
		}
		w.Header().Set("Content-Type", transportStream)
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(scenario.MaxStoredLength.Duration())) // the server's connections all allow it
		if remux.WriteClip(w, &src.Library, &clip) != nil {
			panic(http.ErrAbortHandler) // which tells the client that it has not had all
		}
		return
	}
	control.Refuse(w, http.StatusNotFound, fmt.Errorf("there is no stored ad %s; there are %q", typed.Quote(r.PathValue("file")), files))
}
