package codec

import (
	"bytes"
	"cmp"
	"fmt"
	"reflect"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// hevcCodings names each nal_unit_type of a slice (ITU-T H.265, Table 7-1).
var hevcCodings = [32]string{
	"TRAIL_N", "TRAIL_R", "TSA_N", "TSA_R", "STSA_N", "STSA_R", "RADL_N", "RADL_R", "RASL_N", "RASL_R",
	16: "BLA", "BLA", "BLA", "IDR", "IDR", "CRA",
}

type hevcState struct {
	sequence *Sequence
	vps, raw []byte
	sps      h265.SPS
	typer    PictureTyper
}

func hevcExaminer(ts.StreamType) Examiner { return (&hevcState{typer: hevcSyntax{}.typer()}).examine }

func (s *hevcState) examine(u Unit) (f Facts) {
	structure := 0
	for nal := range elements(u.Data) {
		switch kind := hevcType(nal); {
		case len(nal) < 3:
		case kind == h265.NALUType_AUD_NUT:
			f.found(Delimiter)
		case kind == h265.NALUType_VPS_NUT:
			if f.found(VPS); !bytes.Equal(nalAt(nal), s.vps) {
				s.vps, s.raw = bytes.Clone(nalAt(nal)), nil
			}
		case kind == h265.NALUType_SPS_NUT:
			if f.found(SPS); s.takeSPS(nalAt(nal), u.Interlaced) {
				f.found(VUI)
			}
		case kind == h265.NALUType_PPS_NUT:
			f.found(PPS)
		case kind == h265.NALUType_PREFIX_SEI_NUT:
			seiMessages(nal[2:], func(kind int, r *bitReader) {
				if kind == pictureTimingSEI && s.sps.VUI != nil && s.sps.VUI.FrameFieldInfoPresentFlag {
					structure = r.read(4)
				}
			})
		case kind < h265.NALUType_VPS_NUT:
			irap := isIRAP(kind)
			if f.Slices++; irap && nal[2]&noOutputOfPriorPics != 0 {
				f.DiscardsPrior++
			}
			if f.Slices == 1 {
				f.Sequence, f.Coding, f.Intra = s.sequence, cmp.Or(hevcCodings[kind], fmt.Sprint("NAL type ", int(kind))), irap
				f.Bidirectional = s.typer(u.Data) == BPicture
				f.found(OtherHeader)
				f.showStructure(structure)
				if f.Field = s.sps.VUI != nil && s.sps.VUI.FieldSeqFlag; f.Field && s.sequence != nil {
					f.Lasts = s.sequence.Period / 2
				}
			}
			if !irap {
				return f
			}
		}
	}
	return f
}

// takeSPS reports whether there is a VUI. An SPS that cannot be parsed is given
// the benefit of the doubt, and compared as bytes.
func (s *hevcState) takeSPS(nal []byte, interlaced bool) bool {
	if !bytes.Equal(nal, s.raw) {
		s.raw, s.sps, s.sequence = bytes.Clone(nal), h265.SPS{}, new(Sequence)
		q := s.sequence
		if s.sps.Unmarshal(nal) == nil {
			vui, class := cmp.Or(s.sps.VUI, new(h265.SPS_VUI)), s.sps.ProfileTierLevel
			q.Width, q.Height, q.Interlaced = s.sps.Width(), s.sps.Height(), interlaced || vui.FieldSeqFlag
			q.Aspect = pictureAspect(q.Width, q.Height, vui.AspectRatioIdc, Ratio{int(vui.SarWidth), int(vui.SarHeight)})
			q.Parameters, q.Model = parameters("SPS", reflect.ValueOf(s.sps), ofWidth), hevcModel(class.GeneralTierFlag, class.GeneralLevelIdc)
			if t := vui.TimingInfo; t != nil {
				if q.Period = framePeriod(int(t.NumUnitsInTick), int(t.TimeScale)); vui.FieldSeqFlag {
					q.Period *= 2
				}
			}
		}
		q.Parameters = append(q.Parameters, wholeSet("SPS", nal, true), wholeSet("VPS", s.vps, false))
	}
	return s.sps.VUI != nil || s.sequence.Width == 0
}
