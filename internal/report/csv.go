package report

import (
	"cmp"
	"io"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/internal/sheet"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// A CSV is rows on their way to a spreadsheet.
type CSV struct{ text []byte }

// Text adds cells that no spreadsheet will take for formulas.
func (c *CSV) Text(cells ...string) {
	for _, cell := range cells {
		c.text = append(sheet.AppendCell(c.text, typed.Printable(cell)), ',')
	}
}

// Number adds cells, each of which is empty for nil.
func (c *CSV) Number(cells ...*float64) {
	for _, cell := range cells {
		if cell != nil {
			c.text = strconv.AppendFloat(c.text, *cell, 'f', -1, 64)
		}
		c.text = append(c.text, ',')
	}
}

// Count adds whole numbers.
func (c *CSV) Count(cells ...int) {
	for _, cell := range cells {
		c.text = append(strconv.AppendInt(c.text, int64(cell), 10), ',')
	}
}

// EndRow writes the row so far.
func (c *CSV) EndRow(w io.Writer) error {
	c.text[len(c.text)-1] = '\n'
	_, err := w.Write(c.text)
	c.text = c.text[:0]
	return err
}

// WriteCSV writes a row for each switch, with the JSON's names.
func (r *Result) WriteCSV(w io.Writer) error {
	var c CSV
	c.Text(strings.Fields(`switch level ad from to verdict signal_ms latency_ms margin_ms av_mismatch_ms
		trigger_ms decision_ms tune_ms join_ms tables_ms key_ms decoder_restart_ms register_load_ms disk_seek_ms fetch_ms pcr_ms random_access_ms buffer_ms
		first_picture_ms first_sound_ms black_ms frozen_ms silent_ms lip_sync_ms psnr_db clicks lost_pictures damaged_pictures wrong_pictures reason`)...)
	err := c.EndRow(w)
	for i, s := range r.Switches {
		c.Count(i+1, int(s.Level))
		c.Text(s.Destination(), s.From.String(), s.To.String(), string(s.Verdict))
		c.Number(&s.Signal, s.Latency, s.Margin, s.Mismatch)
		parts := s.Parts()
		for n := range len(Breakdown{}.Parts()) + len(Waits{}.Parts()) {
			if n < len(parts) {
				c.Number(&parts[n].Time)
			} else {
				c.Number(nil)
			}
		}
		if c.Number(s.FirstPicture, s.FirstSound, &s.Black, &s.Frozen, &s.Silent, s.LipSync, s.PSNR); s.Clicks != nil {
			c.Count(*s.Clicks)
		} else {
			c.Number(nil)
		}
		c.Count(s.Lost, s.Damaged, s.Wrong)
		c.Text(s.Reason)
		err = cmp.Or(err, c.EndRow(w))
	}
	return err
}
