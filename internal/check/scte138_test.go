package check_test

import (
	"bytes"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Start codes of MPEG-2, and the first bytes of NAL units.
const (
	picture, sequence, extension, sequenceEnd, group = 0x00, 0xB3, 0xB5, 0xB7, 0xB8
	avcSPS, avcSEI, avcEnd                           = 0x67, 0x06, 0x0B
	hevcVPS, hevcIDR                                 = 0x40, 0x28

	fillerPictures, fillerFrames = 26, 27
)

var (
	avc0, avc1   = level0.with("video.codec: avc"), level1.with("video.codec: avc")
	hevc0, hevc1 = level0.with("video.codec: hevc"), level1.with("video.codec: hevc")
)

func intact(*plant) {}

// afterFiller returns the first picture of the second program's ad.
func (p *plant) afterFiller() int { return p.ads.unit(p.ads.in(video2), fillerPictures) }

// inFiller returns a unit of the Primary Channel's first Filler.
func (p *plant) inFiller(pid ts.PID, n int) int { return p.unit(p.in(pid), n) }

func changePMT(p *plant) { p.editPMT(pmt1, 2100*ms, func(pmt *ts.PMT) { pmt.Version++ }) }

var clause7 = []breach{
	{rule.PMTSingle, "7", pmt1, "2", level1, func(p *plant) {
		p.editSections(ts.PATPID, 0, func(section []byte) []byte {
			pat := must(ts.ParsePAT(must(ts.ParseSection(section))))
			pat.Programs[1].PMT = pmt1
			return pat.Section().Bytes()
		})
		for _, i := range p.on(pmt2, 0, clock.Never) {
			p.packet(i)[2] = byte(pmt1)
		}
		p.renumber(pmt1)
	}},
	{rule.PMTPresent, "7", pmt2, "absent for 1.0", level1, func(p *plant) { p.drop(pmt2, 0, clock.Second) }},
	{rule.PMTSteady, "7", pmt1, "changed 49", level1, changePMT},
	{rule.TableRate, "7", ts.PATPID, "kb/s", level0, func(p *plant) {
		pat := slices.Clone(p.packet(p.units(ts.PATPID)[0]).Payload())
		for at := 1600 * ms; at < 2100*ms; at += 10 * ms {
			p.send(ts.PATPID, at, pat)
		}
	}},
}

var clause8 = []breach{
	{rule.WholeService, "8.1", pmt2, "not on the air", level0, func(p *plant) { p.ads.drop(audio2, 0, clock.Never) }},
	{rule.Mismatch, "8.2", audio2, "ms", level0, func(p *plant) { p.ads.restamp(30*ms, p.ads.units(audio2)[fillerFrames:]...) }},
	{rule.PrimaryFiller, "8.3", video1, "without Filler", level1, func(p *plant) { p.name(0) }},
	{rule.FillerPresent, "8.4", video2, "without Filler", level1, func(p *plant) { p.name(0) }},
	{rule.FillerDecodes, "8.4", audio1, "undecodable", level0, func(p *plant) { p.edit(p.inFiller(audio1, 5), func(pes []byte) { pes[30] ^= 0x55 }) }},
	{rule.FillerBlack, "8.4", video1, "luma 12", level0.with("fault: bright-filler"), intact},
	{rule.FillerSilent, "8.4", audio1, "dBFS", level0, func(p *plant) {
		p.edit(p.units(audio1)[10], func(loud []byte) { p.edit(p.inFiller(audio1, 5), func(pes []byte) { copy(pes[14:], loud[14:]) }) })
	}},
	{rule.PMTConstant, "8.4", pmt1, "changed between", level1, changePMT},
	{rule.PictureFormat, "8.4", video2, "shaped 4:3", level0, func(p *plant) { p.ads.flip(p.afterFiller(), sequence, 4, 0x10) }},
	{rule.FillerTransition, "8.4", audio1, "37ms", level0, func(p *plant) { p.restamp(5*ms, p.inFiller(audio1, 0)) }},
	{rule.FillerPattern, "8.4.1", video1, "type B", level0, func(p *plant) { p.flip(p.inFiller(video1, 3), picture, 2, 0x08) }},
	{rule.FillerPattern, "8.4.1", video1, "type P", level0, func(p *plant) { p.flip(p.inFiller(video1, 10), picture, 2, 0x18) }},
	{rule.FillerPattern, "8.4.3", video1, "type TRAIL_R", hevc0, func(p *plant) { p.flip(p.inFiller(video1, 1), 0x00, 0, 0x02) }},
	{rule.FillerHeaders, "8.4.1", video1, "without its sequence extension", level0, func(p *plant) { p.flip(p.inFiller(video1, 2), extension, 0, 0x07) }},
	{rule.FillerHeaders, "8.4.2", video1, "without its SPS", avc0, func(p *plant) { p.flip(p.inFiller(video1, 2), avcSPS, 0, 0x10) }},
	{rule.FillerParity, "8.4.1", video1, "a bottom field", level0, func(p *plant) { p.flipParity(p.inFiller(video1, 0)) }},
	{rule.FillerPCR, "8.4.1", video1, "ms", level0, func(p *plant) {
		at := timeOf(p.inFiller(video1, 4))
		p.null(slices.DeleteFunc(p.pcrs(video1), func(i int) bool { return timeOf(i) > at || timeOf(i) < at-6*ms })...)
	}},
	{rule.FillerFrames, "8.4.4", audio1, "not alone", level0, func(p *plant) { p.packet(p.inFiller(audio1, 5))[1] &^= 0x40 }},
	{rule.FillerEntry, "8.4.9", audio1, "no random access point", level0, func(p *plant) { p.toDTSUHD(pmt1, audio1, p.inFiller(audio1, 5)) }},
	{rule.FillerAligned, "8.5", audio2, "35.9", level0, func(p *plant) { p.offset = 36 * ms }},
	{rule.FillerSent, "8.5", video2, "ms", level0.with("fault: short-filler"), intact},
	{rule.FillerCovers, "8.5", video1, "53", level0, func(p *plant) { p.Tune = 510 * ms }},
	{rule.FillerShown, "8.6", video2, "467.13", level0.with("fault: short-filler"), intact},
	{rule.SetDuration, "8.7", video2, "1.502s", level0.with("fault: short-filler"), intact},
	{rule.AfterFiller, "8.8", video2, "without its GOP header", level0, func(p *plant) { p.ads.flip(p.afterFiller(), group, 0, group^0xB2) }},
	{rule.AfterFiller, "8.9", video2, "type I", avc0.with("fault: open-gop"), intact},
	{rule.AfterFiller, "8.11", audio1, "no random access point", level0, func(p *plant) { p.toDTSUHD(pmt1, audio1, p.inFiller(audio1, fillerFrames)) }},
	{rule.AfterFillerClosed, "8.8", video2, "0", level0, func(p *plant) { p.ads.flip(p.afterFiller(), group, 4, 0x40) }},
	{rule.FillerEndCode, "8.8", video1, "without", level0, func(p *plant) { p.removeEndCode(p.inFiller(video1, fillerPictures-1)) }},
	{rule.AfterFillerFlag, "8.10", video2, "0 in 1 of 1", hevc0, func(p *plant) { p.ads.flip(p.afterFiller(), hevcIDR, 2, 0x40) }},
	{rule.AfterFillerSHRAP, unverified, video2, "without its VPS", hevc0, func(p *plant) { p.ads.flip(p.afterFiller(), hevcVPS, 0, 0x20) }},
}

func (w *wire) removeEndCode(i int) {
	w.edit(i, func(pes []byte) { clear(pes[bytes.LastIndex(pes, []byte{0, 0, 1}):]) })
}

var clause9 = []breach{
	{rule.SameMultiplex, "9.1", pmt2, "in ads.ts", level0, func(p *plant) { p.name(1) }},
	{rule.SameService, "9.2", pmt2, "not in its PMT", level1, func(p *plant) {
		p.editPMT(pmt2, 0, func(pmt *ts.PMT) { pmt.Streams = slices.Delete(pmt.Streams, 1, 2) })
	}},
	{rule.GapLength, "9.3", video2, "8.", level1, func(p *plant) { p.move(p.in(video2)-packetAt(2*ms), p.in(video2)) }},
	{rule.GapLength, "9.3", audio2, "8.", level1, func(p *plant) { p.move(p.in(audio2)-packetAt(2*ms), p.in(audio2)) }},
	{rule.GapEmpty, "9.3", video2, "1", level1, func(p *plant) {
		padding := append([]byte{0, 0, 1, 0xBE, 0, 178}, bytes.Repeat([]byte{0xFF}, 178)...)
		p.send(video2, timeOf(p.out(video2))+5*ms, padding)
	}},
	{rule.SameClock, "9.4.1", video2, "1ms", level1, func(p *plant) { p.shiftPCRs(ms, p.pcrs(video2)...) }},
	{rule.SameCodec, "9.4.2", video2, "AVC", mixed, func(p *plant) { p.drop(cues, 0, clock.Never) }},
	{rule.SelfContained, "9.4.2", video2, "predicted", hevc1.with("fault: open-gop"), intact},
	{rule.VideoEnds, "9.4.3", video1, "not the end", level1, func(p *plant) { p.packet(p.in(video1))[1] &^= 0x40 }},
	{rule.VideoLast, "9.4.3", video1, "type B", level1, func(p *plant) { p.flip(p.lastShown(), picture, 2, 0x08) }},
	{rule.VideoLast, "9.4.4", video1, "66.7", avc1, func(p *plant) { p.restamp(3003*300, p.lastShown()) }},
	{rule.VideoLastStamps, "9.4.3", video2, "1ms off", level1, func(p *plant) { p.restamp(ms, p.unit(p.out(video2), 0)) }},
	{rule.VideoEndCode, "9.4.3", video2, "without", level1, func(p *plant) { p.removeEndCode(p.unit(p.out(video2), 0)) }},
	{rule.VideoEntry, "9.4.3", video2, "type P", level1, func(p *plant) { p.flip(p.in(video2), picture, 2, 0x18) }},
	{rule.VideoEntry, "9.4.4", video2, "without its SPS", avc1, func(p *plant) { p.flip(p.in(video2), avcSPS, 0, 0x10) }},
	{rule.VideoClosed, "9.4.3", video2, "0", level1, func(p *plant) { p.flip(p.in(video2), group, 4, 0x40) }},
	{rule.VideoParameters, "9.4.3", video2, "2", level1, func(p *plant) { p.flip(p.in(video2), sequence, 4, 0x10) }},
	{rule.VideoParameters, "9.4.4", video2, "31", avc1, func(p *plant) { p.flip(p.in(video2), avcSPS, 3, 0x01) }},
	{rule.VideoParameters, "9.4.5", video2, "", hevc1.with("fault: parameter-sets"), intact},
	{rule.VideoParity, "9.4.3", video2, "a bottom field", level1, func(p *plant) { p.flipParity(p.in(video2)) }},
	{rule.VideoParity, unverified, video2, "a bottom field", avc1.with("fault: field-parity"), intact},
	{rule.VideoPriorFlag, "9.4.5", video2, "1", hevc1, func(p *plant) { p.flip(p.in(video2), hevcIDR, 2, 0x40) }},
	{rule.VideoNextStamps, "9.4.3", video2, "0.011ms off", level1, func(p *plant) { p.restamp(300, p.in(video2)) }},
	{rule.VideoRunsOn, "9.4.3", video2, "34.367ms", level1, func(p *plant) { p.restamp(ms, p.in(video2)) }},
	{rule.AudioEnds, "9.4.6", audio2, "short of", level1, func(p *plant) { p.packet(p.unit(p.out(audio2), 0)).Payload()[5]++ }},
	{rule.AudioLastStamp, "9.4.6", audio2, "1ms off", level1, func(p *plant) { p.restamp(ms, p.unit(p.out(audio2), 0)) }},
	{rule.AudioEntry, "9.4.6", audio1, "inside a PES packet", level1, func(p *plant) { p.packet(p.in(audio1))[1] &^= 0x40 }},
	{rule.AudioAccess, "9.4.11", audio1, "no random access point", level1, func(p *plant) { p.toDTSUHD(pmt1, audio1, p.in(audio1)) }},
	{rule.AudioAccess, unverified, audio1, "no random access point", level1.with("audio.codec: aac-latm"), func(p *plant) {
		p.edit(p.in(audio1), func(pes []byte) { pes[14+3] |= 0x80 })
	}},
	{rule.AudioNextStamp, "9.4.6", audio2, "1ms off", level1, func(p *plant) { p.restamp(ms, p.in(audio2)) }},
	{rule.AudioRunsOn, "9.4.6", audio2, "33ms", level1, func(p *plant) { p.restamp(ms, p.in(audio2)) }},
	{rule.SameTimeBase, "9.5", video1, "3600s", level1.jumping(), intact},
	{rule.VideoOverflow, "9.5", video1, "bytes", level1, func(p *plant) { p.move(p.units(video1)[15], p.parts(p.units(video1)[15])...) }},
	{rule.VideoUnderflow, "9.5", video2, "after its decoding time", level1, func(p *plant) { p.restamp(-400*ms, p.unit(p.in(video2), 3)) }},
	{rule.AudioOverflow, "9.5", audio2, "bytes", level1, func(p *plant) { p.restamp(40*ms, p.units(audio2)[4:]...) }},
	{rule.AudioOverflow, unverified, audio2, "bytes", level1.with("audio.codec: dts"), func(p *plant) { p.restamp(200*ms, p.units(audio2)[4:]...) }},
	{rule.AudioUnderflow, "9.5", audio2, "after its decoding time", level1, func(p *plant) { p.restamp(-90*ms, p.unit(p.in(audio2), 4)) }},
	{rule.SignalsIntact, "A.5", triggers, "CRC", level1, func(p *plant) { p.packet(p.units(triggers)[2]).Payload()[20]++ }},
	{rule.TriggerInTime, "A.5.2", triggers, "missing", level1.with("fault: lost-trigger"), intact},
	{rule.TriggerInTime, "A.5.2", triggers, "late", level1.with("fault: late-trigger"), intact},
}
