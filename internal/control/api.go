package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/box"
	"github.com/stb-sim/stb-sim/internal/live"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const (
	// maxBody holds the most campaigns that there can be.
	maxBody = 1 << 20
	// obedience is how long an answer waits for the boxes to have obeyed.
	obedience = 2 * time.Second
)

// Routes returns the API, to which a gateway adds its own routes.
func (c *Centre) Routes() *http.ServeMux {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /api/state", func(w http.ResponseWriter, _ *http.Request) { answer(w, http.StatusOK, c.state()) })
	routes.HandleFunc("GET /api/events", c.events.serve)
	routes.HandleFunc("POST /api/channel", c.obey(c.changeChannel))
	routes.HandleFunc("POST /api/household", c.obey(c.setHousehold))
	routes.HandleFunc("POST /api/campaigns", c.obey(c.updateCampaigns))
	routes.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		Refuse(w, http.StatusNotFound, fmt.Errorf("there is no %s %s; the API is GET /api/state and /api/events, and POST /api/channel, /api/household and /api/campaigns",
			r.Method, typed.Quote(r.URL.Path)))
	})
	return routes
}

// A State is the answer to every request but that for events.
type State struct {
	Schema   int          `json:"schema"`
	Channels []Channel    `json:"channels"`
	Clients  []Status     `json:"clients"`
	Network  []live.Stats `json:"network,omitempty"`
}

// A Channel is an entry of the channel map.
type Channel struct {
	Number int    `json:"number"`
	Name   string `json:"name"`
}

func (c *Centre) state() State {
	s := State{Schema: report.Schema, Clients: []Status{}, Network: c.source.Network()}
	for _, channel := range c.source.Channels {
		s.Channels = append(s.Channels, Channel{channel.Number, channel.Name})
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, client := range c.clients {
		s.Clients = append(s.Clients, client.state())
	}
	return s
}

// A refusal is an error with a status other than 400.
type refusal struct {
	status int
	error
}

// A receipt is for a command that a box has been sent.
type receipt struct{ done, gone <-chan struct{} }

// obey returns a handler that has some boxes sent a command, and answers with the state after it.
func (c *Centre) obey(send func(context.Context, yamlfile.Node) ([]receipt, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var receipts []receipt
		body, err := readBody(w, r)
		if err == nil {
			receipts, err = send(r.Context(), body)
		}
		if err != nil {
			refused, _ := errors.AsType[refusal](err)
			Refuse(w, cmp.Or(refused.status, http.StatusBadRequest), err)
			return
		}
		status := http.StatusOK
		ctx, cancel := context.WithTimeout(r.Context(), obedience)
		defer cancel()
		for _, receipt := range receipts {
			select {
			case <-receipt.done:
			case <-receipt.gone:
			case <-ctx.Done():
				status = http.StatusAccepted
			}
		}
		answer(w, status, c.state())
	}
}

func readBody(w http.ResponseWriter, r *http.Request) (yamlfile.Node, error) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(patience)) // the server's connections all allow it
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		err = refusal{http.StatusRequestEntityTooLarge, fmt.Errorf("the body is larger than the limit of %d MiB", maxBody>>20)}
	}
	if err != nil {
		return yamlfile.Node{}, err
	}
	return yamlfile.Parse("body", data)
}

func text(dst *string) yamlfile.Reader {
	return yamlfile.Into(dst, func(text string) (string, error) { return text, nil })
}

func (c *Centre) changeChannel(_ context.Context, body yamlfile.Node) ([]receipt, error) {
	var (
		id     string
		number int
	)
	if err := body.Read(yamlfile.Fields{"client": text(&id), "channel": yamlfile.Into(&number, typed.IntIn(1, 0xFFFF))}, "channel"); err != nil {
		return nil, err
	}
	channel, err := c.source.Channel(number)
	if err != nil {
		return nil, refusal{http.StatusNotFound, err}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	client, err := c.addressee(id)
	if err != nil {
		return nil, err
	}
	return send([]*Client{client}, func(b *box.Box) { b.Watch(channel) })
}

func (c *Centre) setHousehold(ctx context.Context, body yamlfile.Node) ([]receipt, error) {
	var (
		id      string
		command decision.Command
	)
	c.mu.Lock()
	err := body.Read(yamlfile.Fields{"client": text(&id), "household": text(&command.Household), "attributes": c.desk.Attributes(&command.Attributes)}, "household")
	if c.mu.Unlock(); err != nil {
		return nil, err
	}
	household, err := c.find(ctx, command.Household) // which may read a long file
	if err != nil {
		return nil, refusal{http.StatusNotFound, err}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	var receipts []receipt
	if id != "" || c.single || len(command.Attributes) == 0 {
		client, err := c.addressee(id)
		if err == nil {
			receipts, err = send([]*Client{client}, func(b *box.Box) { b.SetHousehold(household) })
		}
		if err != nil || len(command.Attributes) == 0 {
			return receipts, err
		}
	}
	command.Household = household.ID
	return c.broadcast(command)
}

func (c *Centre) updateCampaigns(_ context.Context, body yamlfile.Node) ([]receipt, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	command, err := c.desk.Campaigns(body)
	if err != nil {
		return nil, err
	}
	return c.broadcast(command)
}

// addressee returns the client that a request is for.
func (c *Centre) addressee(id string) (*Client, error) {
	switch client := c.client(id); {
	case client != nil:
		return client, nil
	case id == "" && c.single && len(c.clients) > 0:
		return c.clients[0], nil
	case id == "" && !c.single:
		return nil, errors.New(`add "client", with an id from /api/state`)
	}
	return nil, refusal{http.StatusNotFound, fmt.Errorf("there is no client %s; /api/state lists them", typed.Quote(id))}
}

// broadcast sends a control message to every box, and keeps it for those to come.
func (c *Centre) broadcast(command decision.Command) ([]receipt, error) {
	receipts, err := send(c.clients, func(b *box.Box) { b.Obey(command) })
	if err == nil {
		c.orders.Add(command)
	}
	return receipts, err
}

// send queues a command for all of some clients, or for none. The Centre must be locked.
func send(clients []*Client, do func(*box.Box)) (receipts []receipt, _ error) {
	if i := slices.IndexFunc(clients, func(c *Client) bool { return len(c.commands) == maxWaiting }); i >= 0 {
		return nil, refusal{http.StatusServiceUnavailable, fmt.Errorf("client %s has %d commands waiting; try again", clients[i].ID, maxWaiting)}
	}
	for _, c := range clients {
		next := command{do, make(chan struct{})}
		c.commands <- next
		receipts = append(receipts, receipt{next.done, c.gone})
	}
	return receipts, nil
}

// Refuse answers with an error.
func Refuse(w http.ResponseWriter, status int, err error) {
	answer(w, status, struct {
		Schema int    `json:"schema"`
		Error  string `json:"error"`
	}{report.Schema, err.Error()})
}

func answer[T any](w http.ResponseWriter, status int, document T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = report.WriteJSON(w, document) // a caller that has gone needs no answer
}
