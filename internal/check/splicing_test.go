package check_test

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Places in a packet that has only the splicing fields in its adaptation field.
const flagsByte, countdownByte, extensionByte, typeByte = 5, 6, 8, 9

func sendSection(change func(*cue.Section)) func(*plant) {
	return func(p *plant) {
		s := cue.New(&cue.SpliceNull{})
		change(s)
		p.sendCue(cues, 500*ms, s)
	}
}

func byComponent(first cue.SpliceTime) func(*plant) {
	return sendSection(func(s *cue.Section) {
		s.Command = &cue.SpliceInsert{SpliceEventID: 7, Components: []cue.Component{{ComponentTag: 1, SpliceTime: first}}}
	})
}

var j181 = []breach{
	{rule.CuePIDs, "5.4.1", pmt1, "9", level1, func(p *plant) { p.addCuePIDs(8) }},
	{rule.CuePIDs, "5.4.1", cues, "time_signal", level1, func(p *plant) {
		p.addCuePIDs(1)
		p.sendCue(cues, 500*ms, cue.New(&cue.TimeSignal{}))
	}},
	{rule.CueUnique, "5.4.1", 0x100, "in use", level1, func(p *plant) {
		p.addCuePIDs(1)
		p.sendCue(cues, 500*ms, cue.New(outCue(9000*ms)))
		p.sendCue(0x100, 600*ms, cue.New(outCue(19000*ms)))
	}},
	{rule.CueUnique, "5.4.1", cues, "in use", level1, func(p *plant) {
		for i, at := range []clock.Ticks{9000 * ms, 19000 * ms, 9000 * ms} {
			p.sendCue(cues, clock.Ticks(500+100*i)*ms, cue.New(outCue(at)))
		}
	}},
	{rule.CueUnique, "5.4.1", cues, "twice", level1, sendSection(func(s *cue.Section) {
		s.Command = &cue.SpliceSchedule{Events: slices.Repeat([]cue.ScheduledEvent{{SpliceEventID: 7, ProgramSpliceFlag: true}}, 2)}
	})},
	{rule.CueRegistered, "6.1", pmt1, "absent", level1, func(p *plant) { p.editPMT(pmt1, 0, func(pmt *ts.PMT) { pmt.Descriptors = nil }) }},
	{rule.CueStreamType, "6.2.2", pmt1, "number 2", level1, func(p *plant) { p.addCuePIDs(1, cue.SplicesOnly.Descriptor()) }},
	{rule.CueTags, "6.3", cues, "absent", level1, byComponent(cue.At(0))},
	{rule.CuePrecedes, "7.1", cues, "behind the picture", level1, func(p *plant) { p.sendCue(cues, 800*ms, cue.New(outCue(900*ms))) }},
	{rule.CueTimeBase, "7.1.1", cues, "over", level0.jumping(), func(p *plant) { p.sendCue(cues, 2000*ms, cue.New(outCue(7000*ms))) }},
	{rule.CueTimeBase, "7.1.1", cues, "still to come", level0.jumping(), func(p *plant) { p.sendCue(cues, 500*ms, cue.New(outCue(3607_000*ms))) }},
	{rule.CuePackets, "7.2", cues, "2", level1, func(p *plant) {
		p.send(cues, 500*ms, ts.SectionPayload(slices.Repeat(must(cue.New(&cue.SpliceNull{}).Encode(nil)), 2)))
	}},
	{rule.CueSyntax, "7.2.1", cues, "CRC", level1, func(p *plant) { p.packet(p.units(cues)[1]).Payload()[16]++ }},
	{rule.CueShortForm, "7.2.1", cues, "1", level1, sendSection(func(s *cue.Section) { s.SectionSyntaxIndicator = true })},
	{rule.CueDeclared, "7.5.1", cues, "0x06", level1, func(p *plant) { p.editPMT(pmt1, 0, func(pmt *ts.PMT) { pmt.Streams[3].Type = 0x06 }) }},
	{rule.CueNotice, "7.5.2.1", cues, "3.9s", level1, func(p *plant) { p.sendCue(cues, 1100*ms, cue.New(outCue(5000*ms))) }},
	{rule.CueImmediate, "7.5.2.1", cues, "immediate", level1, sendSection(func(s *cue.Section) {
		s.Command = &cue.SpliceInsert{OutOfNetworkIndicator: true, ProgramSpliceFlag: true, SpliceImmediateFlag: true}
	})},
	{rule.CueDefault, "7.5.2.1", cues, "without a time", level1, byComponent(cue.SpliceTime{})},
	{rule.CuePreroll, "8.3.2.1", cues, "6.5s", level1, func(p *plant) {
		p.sendCue(cues, 2500*ms, cue.New(outCue(9000*ms), &cue.DTMFDescriptor{Preroll: 50, DTMFChars: "121#"}))
	}},
}

var j189 = []breach{
	{rule.OutPacket, "4.3.2.1.1", video2, "1", level1, func(p *plant) { p.packet(p.out(video2))[countdownByte] = 1 }},
	{rule.OutTimeBase, "4.3.2.1.1", video1, "does not hold", level0.jumping(), func(p *plant) { p.restamp(-3600*clock.Second, p.inFiller(video1, 1)) }},
	{rule.OutFields, "4.3.2.1.2", audio2, "0", level1, func(p *plant) { p.packet(p.out(audio2))[extensionByte] &^= 0x20 }},
	{rule.OutFields, "4.3.2.1.2", audio2, "3", level1, func(p *plant) { p.packet(p.out(audio2))[typeByte] |= 0x30 }},
	{rule.OutFields, "4.3.2.1.2", video2, "11", level1, func(p *plant) { p.packet(p.out(video2))[typeByte+4] ^= 0x80 }},
	{rule.OutPicture, "4.3.2.1.2", video1, "a B picture", level1, func(p *plant) { p.flip(p.lastShown(), picture, 2, 0x08) }},
	{rule.SpliceDelay, "4.3.2.1.2", video2, "249", level1, func(p *plant) { p.packet(p.in(video2))[typeByte] &^= 0x10 }},
	{rule.InPacket, "4.3.2.2.1", audio2, "-2", level1, func(p *plant) { p.packet(p.in(audio2))[countdownByte]-- }},
	{rule.InEntry, "4.3.2.2.2", audio2, "0", level1, func(p *plant) { p.packet(p.in(audio2))[flagsByte] &^= 0x40 }},
	{rule.InEntry, "4.3.2.2.2", video2, "0", level1, func(p *plant) { p.packet(p.in(video2)).Payload()[6] &^= 0x04 }},
	{rule.SpliceTime, "4.3.2.3", video1, "ms", level1, func(p *plant) { p.editCues(func(s *cue.Section) { s.PTSAdjustment = 900 }) }},
}

var j286 = []breach{
	{rule.ChangeAnnounced, "5.3.1.3", cues, "another stream_type", mixed, func(p *plant) {
		p.editCues(func(s *cue.Section) {
			if change, ok := s.Command.(*cue.StreamTypeChange); ok {
				change.Streams[0].Type = 0x02
			}
		})
	}},
	{rule.ChangeEnd, "5.3.2.1.2", video2, "without", mixed, func(p *plant) { p.flip(p.unit(p.out(video2), 0), avcEnd, 0, 0x01) }},
	{rule.ChangeOutDelay, "5.3.2.1.2", video1, "227", mixed, func(p *plant) { p.packet(p.out(video1))[typeByte] &^= 0x10 }},
	{rule.ChangeLastField, "5.3.2.1.2", video1, "a top field", mixed, func(p *plant) { p.flipParity(p.lastShown()) }},
	{rule.ChangeEntry, "5.3.2.2.2", video2, "without its buffering period SEI", mixed, func(p *plant) { p.flip(p.in(video2), avcSEI, 1, 0x05) }},
	{rule.ChangeInDelay, "5.3.2.2.2", video2, "254", mixed, func(p *plant) { p.restamp(5*ms, p.in(video2)) }},
	{rule.ChangeTopField, "5.3.2.2.2", video1, "a bottom field", mixed, func(p *plant) { p.flipParity(p.marked(video1, ts.InPoint)[1]) }},
	{rule.ChangeScan, "5.3.2.2.2", video1, "progressive", mixed, func(p *plant) { p.flip(p.marked(video1, ts.InPoint)[1], extension, 2, 0x08) }},
}

var tr290 = []breach{
	{rule.SyncLoss, "1.1", ts.NullPID, "288 bytes", level1, func(p *plant) {
		p.data = slices.Insert(p.data, p.units(video1)[5]*ts.PacketSize, make([]byte, 100)...)
	}},
	{rule.SyncLoss, "1.1", ts.NullPID, "564 bytes", level1, func(p *plant) { p.packet(5000)[0], p.packet(5001)[0] = 0, 0 }},
	{rule.SyncByte, "1.2", ts.NullPID, "wrong", level1, func(p *plant) { p.packet(5000)[0] = 0x48 }},
	{rule.PAT, "1.3", ts.PATPID, "539", level1, func(p *plant) { p.drop(ts.PATPID, 1000*ms, 1500*ms) }},
	{rule.PAT, "1.3", ts.PATPID, "0x42", level1, func(p *plant) { p.packet(p.units(ts.PATPID)[3]).Payload()[1] = 0x42 }},
	{rule.PAT, "1.3", ts.PATPID, "set", level1, func(p *plant) { p.packet(p.units(ts.PATPID)[3])[3] |= 0x80 }},
	{rule.Continuity, "1.4", audio1, "", level1, func(p *plant) { p.null(p.units(audio1)[5]) }},
	{rule.Continuity, "1.4", audio1, "3 times", level1, func(p *plant) {
		i := p.parts(p.units(audio1)[5])[4]
		p.put(p.put(i, *p.packet(i)), *p.packet(i))
	}},
	{rule.PMT, "1.5", pmt2, "ms", level1, func(p *plant) { p.drop(pmt2, 1000*ms, 1600*ms) }},
	{rule.PIDPresent, "1.6", audio1, "5.", level0, func(p *plant) { p.drop(audio1, 0, clock.Never) }},
	{rule.Transport, "2.1", video1, "1", level1, func(p *plant) { p.packet(p.units(video1)[5])[1] |= 0x80 }},
	{rule.CRC, "2.2", pmt2, "wrong", level1, func(p *plant) { p.packet(p.units(pmt2)[3]).Payload()[12]++ }},
	{rule.PCRInterval, "2.3a", video1, "128", level1, func(p *plant) { p.null(p.pcrs(video1)[5:8]...) }},
	{rule.PCRJump, "2.3b", video1, "10.032s", level1, func(p *plant) { p.shiftPCRs(10*clock.Second, p.pcrs(video1)[5:]...) }},
	{rule.PCRAccuracy, "2.4", video1, "+602ns", level1, func(p *plant) { p.shiftPCRs(16, p.pcrs(video1)[20]) }},
	{rule.PTSInterval, "2.5", audio1, "ms", level1, func(p *plant) {
		p.data = p.data[:packetAt(1250*ms)*ts.PacketSize]
		p.drop(audio1, 400*ms, 1200*ms)
	}},
	{rule.CAT, "2.6", audio1, "no CAT", level1, func(p *plant) { p.packet(p.units(audio1)[5])[3] |= 0x80 }},
	{rule.CAT, "2.6", 1, "0x00", level1, func(p *plant) { p.send(1, 500*ms, p.packet(p.units(ts.PATPID)[0]).Payload()) }},
}
