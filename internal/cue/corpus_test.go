package cue

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// A vector is a line of the public corpus's cues.jsonl.
type vector struct {
	Name      string
	Wire      []byte `json:"base64"`
	Malformed bool
	Expect    map[string]any
}

func vectors(t *testing.T) (all []vector) {
	t.Helper()
	dir := os.Getenv("STB_SIM_CORPUS")
	if dir == "" {
		t.Skip("STB_SIM_CORPUS does not name the folder of public test data")
	}
	data, err := os.ReadFile(filepath.Join(dir, "cues.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(data) {
		var v vector
		if err := json.Unmarshal(line, &v); err != nil {
			t.Fatal(err)
		}
		all = append(all, v)
	}
	return all
}

func TestPublishedVectors(t *testing.T) {
	for _, v := range vectors(t) {
		t.Run(v.Name, func(t *testing.T) {
			s, tree, err := Dissect(v.Wire, nil)
			var want error
			if v.Malformed {
				want = ErrMalformed
			} else if v.Expect["crc_ok"] == false {
				want = ErrCRC
			}
			if !errors.Is(err, want) {
				t.Fatalf("got error %v, want %v", err, want)
			}
			got := flatten(t, s, tree)
			for key, want := range v.Expect {
				if !reflect.DeepEqual(got[key], want) {
					t.Errorf("%s is %v, want %v", key, got[key], want)
				}
			}
			if err == nil {
				survives(t, v.Wire, nil)
			}
		})
	}
}

type members = map[string]any

// dig follows a path of keys through decoded JSON, fanning out over lists.
func dig(v any, path string) any {
	if items, ok := v.([]any); ok && path != "" {
		found := []any{}
		for _, item := range items {
			found = append(found, dig(item, path))
		}
		return found
	}
	if path == "" {
		return v
	}
	key, rest, _ := strings.Cut(path, ".")
	m, _ := v.(members)
	return dig(m[key], rest)
}

// merged drops the nesting and the gaps from what dig found.
func merged(v any) (flat []any) {
	if items, ok := v.([]any); ok {
		for _, item := range items {
			flat = append(flat, merged(item)...)
		}
	} else if v != nil {
		flat = []any{v}
	}
	return flat
}

// flatten gives our JSON the corpus's flat keys.
func flatten(t *testing.T, s *Section, tree Tree) members {
	t.Helper()
	text, _ := tree.MarshalJSON()
	var flat members
	if err := json.Unmarshal(text, &flat); err != nil {
		t.Fatal(err)
	}
	command, _ := flat[s.Command.Type().String()].(members)
	for key, v := range command {
		flat[key] = v
	}
	descriptors := merged(flat["splice_descriptors"])
	segments := slices.DeleteFunc(slices.Clone(descriptors), func(d any) bool { return dig(d, "segmentation_event_id") == nil })
	take := func(from any, tidy func(any) any, pairs string) {
		for pair := range strings.FieldsSeq(pairs) {
			key, path, _ := strings.Cut(pair, "=")
			flat[key] = tidy(dig(from, path))
		}
	}
	asIs, all := func(v any) any { return v }, func(v any) any { return merged(v) }
	first := func(v any) any { return append(merged(v), nil)[0] }

	flat["crc_32"] = flat["CRC_32"]
	take(command, asIs, `time_specified_flag=splice_time.time_specified_flag pts_time=splice_time.pts_time
		auto_return=break_duration.auto_return break_duration=break_duration.duration private_identifier=identifier
		component_tags=components.component_tag component_pts_times=components.splice_time.pts_time`)
	take(command["splice_events"], asIs, `schedule_splice_event_ids=splice_event_id schedule_cancel_indicators=splice_event_cancel_indicator
		schedule_out_of_network_indicators=out_of_network_indicator schedule_program_splice_flags=program_splice_flag
		schedule_utc_splice_times=utc_splice_time schedule_auto_returns=break_duration.auto_return
		schedule_break_durations=break_duration.duration schedule_unique_program_ids=unique_program_id`)
	take(command["splice_events"], all, `schedule_component_tags=components.component_tag
		schedule_component_utc_splice_times=components.utc_splice_time`)
	take(flat["splice_descriptors"], asIs, `splice_descriptor_tags=splice_descriptor_tag descriptor_identifiers=identifier`)
	take(descriptors, first, `dtmf_preroll=preroll dtmf_chars=DTMF_char tai_seconds=TAI_seconds tai_ns=TAI_ns utc_offset=UTC_offset`)
	take(descriptors, all, `provider_avail_ids=provider_avail_id audio_iso_codes=components.ISO_code`)
	take(slices.DeleteFunc(descriptors, func(d any) bool { return dig(d, "audio_count") == nil }), all, `audio_component_tags=components.component_tag`)
	take(segments, asIs, `segmentation_event_ids=segmentation_event_id segmentation_event_cancel_indicators=segmentation_event_cancel_indicator
		program_segmentation_flags=program_segmentation_flag delivery_not_restricted_flags=delivery_not_restricted_flag
		segmentation_durations=segmentation_duration segmentation_upid_types=segmentation_upid_type
		segmentation_type_ids=segmentation_type_id segment_nums=segment_num segments_expecteds=segments_expected
		sub_segment_nums=sub_segment_num sub_segments_expecteds=sub_segments_expected segmentation_upids=segmentation_upid`)
	take(segments, all, `mpu_format_identifiers=MPU.format_identifier mid_upid_types=MID.segmentation_upid_type
		segmentation_component_tags=components.component_tag segmentation_component_pts_offsets=components.pts_offset`)

	if at, ok := s.Time(); ok {
		flat["adjusted_pts_time"] = float64(at)
	}
	for i, d := range s.Segmentations() {
		if d.UPID.MPU != nil || d.UPID.MID != nil {
			w := &writer{}
			d.UPID.syntax(w)
			flat["segmentation_upids"].([]any)[i] = hexOf(w.b[2:])
		}
	}
	return flat
}
