package acceptance

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// outCue is a splice_insert at PTS 1032000 for 20 s, with an avail_descriptor.
const outCue = `{"splice_command_type": 5, "splice_insert": {
	"splice_event_id": 255, "splice_event_cancel_indicator": false, "out_of_network_indicator": true,
	"program_splice_flag": true, "duration_flag": true, "splice_immediate_flag": false,
	"splice_time": {"time_specified_flag": true, "pts_time": 1032000},
	"break_duration": {"auto_return": true, "duration": 1800000}},
	"splice_descriptors": [{"splice_descriptor_tag": 0, "provider_avail_id": 7}]}`

func cueCommand(t testing.TB, stdin string, args ...string) output {
	t.Helper()
	cmd := exec.Command(binary, append([]string{"cue"}, args...)...)
	cmd.Stdin = strings.NewReader(stdin)
	return execute(t, cmd)
}

func encodedCue(t testing.TB, document string, flags ...string) []byte {
	t.Helper()
	out := cueCommand(t, document, append([]string{"encode"}, flags...)...)
	if out.status != 0 {
		t.Fatal(out.stderr)
	}
	return must(base64.StdEncoding.DecodeString(out.stdout))
}

func TestCueDecodeTakesWhatPeoplePaste(t *testing.T) {
	t.Parallel()
	wire := encodedCue(t, outCue)
	text := base64.StdEncoding.EncodeToString(wire)
	want := cueCommand(t, "", "decode", text)
	if !strings.HasPrefix(want.stdout, "splice_insert 255: out at PTS 1032000 for 20s\n") || crc(wire) != 0 {
		t.Fatalf("%+v", want)
	}
	for _, pasted := range []string{
		"“" + text + "”", `'` + text[:20] + "'\r\n'" + text[20:] + `',`, base64.RawURLEncoding.EncodeToString(wire),
		strings.ReplaceAll(text, "/", `\/`), "\uFEFF" + text + "\u00A0",
		fmt.Sprintf("%#X", wire), fmt.Sprintf("% #x", wire), strings.ReplaceAll(fmt.Sprintf("% X", wire), " ", ":"),
		fmt.Sprintf("00%xffffff", wire), base64.StdEncoding.EncodeToString(slices.Concat([]byte{0}, wire, []byte{0xFF})),
	} {
		for _, got := range []output{
			cueCommand(t, pasted, "decode"), cueCommand(t, pasted, "decode", "-"),
			cueCommand(t, "", append([]string{"decode"}, strings.Fields(pasted)...)...),
		} {
			if got != want {
				t.Errorf("%q: %+v", pasted, got)
			}
		}
	}
}

func TestCueDecodeSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	wire := encodedCue(t, outCue)
	for _, c := range []struct {
		text, says string
		status     int
	}{
		{fmt.Sprintf("%x00", wire[:49]), "CRC_32 at byte 46", 1},
		{base64.StdEncoding.EncodeToString(wire)[:41], "before byte 30", 1},
		{"hello, world", "not a cue", 2},
		{"47400010", "not a cue", 2},
		{"", "no cue", 2},
	} {
		out := cueCommand(t, c.text, "decode", "--json")
		shown := strings.Contains(out.stdout, `"pts_time": 1032000`) && strings.Contains(out.stdout, `"crc_ok": false`)
		if out.status != c.status || !strings.Contains(out.stderr, c.says) || shown != (c.status == 1) {
			t.Errorf("%q: %+v", c.text, out)
		}
	}
}

func TestCueEncodeTakesEditedJSON(t *testing.T) {
	t.Parallel()
	wire := encodedCue(t, outCue)
	hex := cueCommand(t, outCue, "encode", "--hex").stdout
	document := cueCommand(t, hex, "decode", "--json").stdout
	if hex != fmt.Sprintf("%X\n", wire) || !bytes.Equal(encodedCue(t, document), wire) || strings.Contains(document, "schema") {
		t.Fatalf("%s%s", hex, document)
	}
	longer := encodedCue(t, strings.Replace(document, `"splice_descriptors": [`, `"splice_descriptors": [{"splice_descriptor_tag": 1, "preroll": 40, "DTMF_char": "1#"},`, 1))
	if !bytes.Contains(longer, []byte("\x00\x14\x01\x08CUEI\x28\x5F1#")) || int(longer[2]) != len(longer)-3 || crc(longer) != 0 {
		t.Errorf("with a second descriptor: %x", longer)
	}
	for _, c := range [][3]string{
		{`"pts_time"`, `"pts_tme"`, `"splice_insert.splice_time.pts_tme"; did you mean "pts_time"`},
		{`"tier"`, `"colour"`, "colour: unknown key"},
		{"1032000", "8589934592", "pts_time has 33 bits"},
		{`"duration_flag": true`, `"duration_flag": 1`, "duration_flag must be true or false"},
		{`"duration_flag": true`, `"duration_flag": false`, "break_duration: unknown key, or one that the flags"},
		{`"auto_return": true,`, "", "splice_insert.break_duration.auto_return is missing"},
		{`"tier":`, `"tier"`, "not JSON: line 12"},
	} {
		if out := cueCommand(t, strings.Replace(document, c[0], c[1], 1), "encode"); out.status != 2 || out.stdout != "" || !strings.Contains(out.stderr, c[2]) {
			t.Errorf("%s for %s: %+v", c[1], c[0], out)
		}
	}
}

func cueKeys(t testing.TB, key string) string {
	t.Helper()
	return writeFile(t, "keys.yaml", []byte("version: 1\nkeys:\n  4: "+key+"\n"))
}

var encryptedCue = `{"encrypted_packet": true, "encryption_algorithm": 2, "cw_index": 4, ` + outCue[1:]

func TestEncryptedCues(t *testing.T) {
	t.Parallel()
	const key, wrong = "0123456789ABCDEF", "FEDCBA9876543210"
	text := base64.StdEncoding.EncodeToString(encodedCue(t, encryptedCue, "--keys", cueKeys(t, key)))
	for says, c := range map[string]struct {
		output
		want int
	}{
		"out at PTS 1032000":       {cueCommand(t, text, "decode", "--keys", cueKeys(t, key)), 0},
		"wrong key for cw_index 4": {cueCommand(t, text, "decode", "--keys", cueKeys(t, wrong)), 1},
		"no key for cw_index 4":    {cueCommand(t, text, "decode"), 1},
		"with --keys":              {cueCommand(t, encryptedCue, "encode"), 2},
	} {
		all := c.stdout + c.stderr
		if upper := strings.ToUpper(all); c.status != c.want || !strings.Contains(all, says) || strings.Contains(upper, key) || strings.Contains(upper, wrong) {
			t.Errorf("%s: %+v", says, c.output)
		}
	}
}
