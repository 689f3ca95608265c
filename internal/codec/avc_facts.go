package codec

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"reflect"
	"regexp"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// ofWidth matches the fields of an SPS that follow from the picture's width.
var ofWidth = regexp.MustCompile(`pic_width|frame_cropping|conformance_window|aspect_ratio|sar_`)

// wholeSet stands for the fields of a parameter set that are not parsed.
func wholeSet(name string, nal []byte, ofWidth bool) Parameter {
	return Parameter{name, hex.EncodeToString(nal), ofWidth}
}

type avcState struct {
	sequence *Sequence
	raw      []byte
	sps      h264.SPS
	pps      avcPPS
	typer    PictureTyper
}

func avcExaminer(ts.StreamType) Examiner { return (&avcState{typer: avcSyntax{}.typer()}).examine }

func (s *avcState) examine(u Unit) (f Facts) {
	structure := 0
	for nal := range elements(u.Data) {
		switch kind := avcType(nal); kind {
		case h264.NALUTypeAccessUnitDelimiter:
			f.found(Delimiter)
		case h264.NALUTypeSPS:
			if f.found(SPS); s.takeSPS(nalAt(nal)) && s.sps.VUI != nil {
				f.found(VUI)
			}
		case h264.NALUTypePPS:
			r := headerReader(nal, 1)
			r.golomb()
			r.golomb()
			s.pps = avcPPS{r.flag(), r.flag()}
			f.found(PPS)
		case h264.NALUTypeSEI:
			seiMessages(nal[1:], func(kind int, r *bitReader) { structure = max(structure, s.takeSEI(&f, kind, r)) })
		case h264.NALUTypeIDR, h264.NALUTypeNonIDR:
			head := readSliceHead(nal[:min(len(nal), 2*sliceHeaderSize)], s.sps, s.pps)
			if f.Slices++; head.idr && s.sps.PicOrderCntType != 1 && head.flag() {
				f.DiscardsPrior++
			}
			if f.Slices == 1 {
				s.takePicture(&f, u, head, structure)
			}
			if !head.idr {
				return f
			}
		default:
		}
	}
	return f
}

func (s *avcState) takePicture(f *Facts, u Unit, head *sliceHead, structure int) {
	kind := s.typer(u.Data)
	f.Sequence, f.Coding, f.Intra, f.Bidirectional = s.sequence, string(kind), kind == IDRPicture || kind == IPicture, kind == BPicture
	f.found(OtherHeader)
	r := bitReader{data: head.data, pos: head.afterNum}
	if f.Field = s.sequence != nil && !s.sps.FrameMbsOnlyFlag && r.flag(); f.Field {
		structure = 1 + r.read(1)
	}
	f.showStructure(structure)
}

// takeSEI returns the pic_struct of a picture timing message, or 0.
func (s *avcState) takeSEI(f *Facts, kind int, r *bitReader) int {
	vui := cmp.Or(s.sps.VUI, new(h264.SPS_VUI))
	hrd := cmp.Or(vui.NalHRD, vui.VclHRD)
	switch kind {
	case bufferingPeriodSEI:
		if f.found(BufferingPeriod); hrd != nil {
			r.golomb()
			f.RemovalDelay = clock.Ticks(clock.PTS(r.read(int(hrd.InitialCpbRemovalDelayLengthMinus1) + 1)).STC())
		}
	case pictureTimingSEI:
		if f.found(PictureTiming); hrd != nil {
			r.read(int(hrd.CpbRemovalDelayLengthMinus1) + 1)
			r.read(int(hrd.DpbOutputDelayLengthMinus1) + 1)
		}
		if vui.PicStructPresentFlag {
			return r.read(4)
		}
	}
	return 0
}

func (s *avcState) takeSPS(nal []byte) (ok bool) {
	if bytes.Equal(nal, s.raw) {
		return s.sequence != nil
	}
	var sps h264.SPS
	if s.raw, s.sequence = bytes.Clone(nal), nil; sps.Unmarshal(nal) != nil || sps.Log2MaxFrameNumMinus4 > 12 || sps.Log2MaxPicOrderCntLsbMinus4 > 12 {
		return false
	}
	vui := cmp.Or(sps.VUI, new(h264.SPS_VUI))
	q := &Sequence{Width: sps.Width(), Height: sps.Height(), Interlaced: !sps.FrameMbsOnlyFlag}
	q.Aspect = pictureAspect(q.Width, q.Height, vui.AspectRatioIdc, Ratio{int(vui.SarWidth), int(vui.SarHeight)})
	q.Parameters = append(parameters("SPS", reflect.ValueOf(sps), ofWidth), wholeSet("SPS", nal, true))
	if t := vui.TimingInfo; t != nil {
		q.Period = framePeriod(2*int(t.NumUnitsInTick), int(t.TimeScale))
	}
	rate, buffer := declaredHRD(&sps)
	q.Model = avcModel(sps.ProfileIdc, sps.LevelIdc, rate, buffer)
	s.sps, s.sequence = sps, q
	return true
}

// framePeriod returns the time of so many ticks of a clock, or 0 if no stream
// could have frames that long.
func framePeriod(ticks, perSecond int) clock.Ticks {
	if perSecond == 0 || ticks > perSecond {
		return 0
	}
	return Ratio{perSecond, ticks}.Period()
}
