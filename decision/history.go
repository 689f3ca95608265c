package decision

import "slices"

// A Record is what one household has had of one campaign.
type Record struct {
	Begun       int `json:"begun"` // whether or not it then counted
	Impressions int `json:"impressions"`
	// Times are those of the latest impressions, enough for any Cap.
	Times []Time `json:"times"`
}

// since counts the impressions that are nearer to an instant than a period.
// Later ones count too, so that running the same evening again meets its caps.
func (r *Record) since(now Time, period Duration) (n int) {
	for _, t := range slices.Backward(r.Times) {
		if t <= now.Add(-period) {
			break
		}
		if t < now.Add(period) {
			n++
		}
	}
	return n
}

// reached returns the first cap that has no room, if any.
func (r *Record) reached(caps []Cap, now Time) *Cap {
	for i, c := range caps {
		if c.Per == 0 && r.Impressions >= c.Impressions || c.Per > 0 && r.since(now, c.Per) >= c.Impressions {
			return &caps[i]
		}
	}
	return nil
}

func (r *Record) add(t Time) {
	if len(r.Times) >= 2*MaxCap {
		r.Times = slices.Delete(r.Times, 0, len(r.Times)-MaxCap)
	}
	i := len(r.Times)
	for i > 0 && r.Times[i-1] > t {
		i--
	}
	r.Times = slices.Insert(r.Times, i, t)
	r.Begun++
	r.Impressions++
}

// A Receipt is for an impression that an Engine has counted in advance. The next
// ad may have to be chosen before this one has been seen, and no cap may be
// broken in the meantime. The zero Receipt is for none.
type Receipt struct {
	engine *Engine
	slot   int
	at     Time
}

// Withdraw takes the impression back, since too little of the ad was seen. Call it at most once.
func (r Receipt) Withdraw() {
	if r.engine == nil {
		return
	}
	record := r.engine.record(r.slot)
	if i := slices.Index(record.Times, r.at); i >= 0 {
		record.Times, record.Impressions = slices.Delete(record.Times, i, i+1), record.Impressions-1
	}
}

func (e *Engine) record(slot int) *Record {
	for len(e.records) <= slot {
		e.records = append(e.records, Record{})
	}
	return &e.records[slot]
}

// History returns the household's Records, by campaign.
func (e *Engine) History() map[string]Record {
	history := map[string]Record{}
	for slot, r := range e.records {
		if r.Begun > 0 || r.Impressions > 0 {
			r.Times = append([]Time{}, r.Times...)
			history[e.book.names[slot]] = r
		}
	}
	return history
}

// Remember gives the household the History of an earlier run.
func (e *Engine) Remember(history map[string]Record) {
	for name, r := range history {
		if slot, room := e.book.slot(name); room {
			r.Times = slices.Sorted(slices.Values(r.Times))
			*e.record(slot) = r
		}
	}
}
