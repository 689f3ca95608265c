package acceptance

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

func (p *process) cores(since time.Time) float64 {
	return (p.ProcessState.UserTime() + p.ProcessState.SystemTime()).Seconds() / time.Since(since).Seconds()
}

// leastBuffer reads a stream as a player that starts after half a second, and returns
// the least that it then had in hand, by the video's time stamps, and how much it read.
func leastBuffer(r io.Reader) (least time.Duration, pictures int, size int64) {
	var (
		first int64
		start time.Time
		had   time.Duration
	)
	least = time.Hour
	for block := make([]byte, 100*packetSize); ; {
		n, err := io.ReadFull(r, block)
		if size += int64(n); pictures > 0 && err == nil && time.Now().After(start) {
			least = min(least, had-time.Since(start))
		}
		for p := block[:n]; len(p) >= packetSize; p = p[packetSize:] {
			if pidOf(p) != 0x31 || p[1]&0x40 == 0 {
				continue
			}
			pes := p[4+int(p[3]>>5&1)*(1+int(p[4])):]
			stamp := pes[9+5*int(pes[7]>>6&1):] // the DTS, if there is one
			dts := int64(stamp[0]>>1&7)<<30 | int64(stamp[1])<<22 | int64(stamp[2]>>1)<<15 | int64(stamp[3])<<7 | int64(stamp[4]>>1)
			if pictures++; pictures == 1 {
				first, start = dts, time.Now().Add(time.Second/2)
			}
			had = time.Duration(since(first, dts)) * time.Second / 90_000
		}
		if err != nil {
			return least, pictures, size
		}
	}
}

// BenchmarkGateway has 200 clients watch a 4 Mb/s channel through a break. The peer
// is one FFmpeg copying the channel in real time, as it would for one client.
func BenchmarkGateway(b *testing.B) {
	const clients = 200
	clip := noise(b, "720x480")
	for _, level := range []int{0, 1} {
		dir := build(b, b.TempDir(), writeFile(b, "full.yaml", fmt.Appendf(nil, `duration: 20s
video: {bitrate: 5Mb/s}
channels: [{media: %q, rf: 30, breaks: [{at: 8s, level: %d, rf: %d, duration: 5s, ads: [{name: ad1, media: %[1]q, rule: children > 0}, {name: ad2, media: %[1]q}]}]}]`,
			clip, level, 31-level)))
		b.Run(fmt.Sprint("level", level), func(b *testing.B) {
			for b.Loop() {
				log := filepath.Join(b.TempDir(), "as-run.csv")
				gateway, root := serve(b, dir, "--as-run", log)
				var (
					watching             sync.WaitGroup
					mu                   sync.Mutex
					least, starved, rate = time.Hour, 0, 0.0
				)
				began := time.Now()
				for i := range clients {
					watching.Go(func() {
						response := must(http.Get(root + "/watch/1.ts?household=" + []string{"family", "dog-owner"}[i%2]))
						defer response.Body.Close() //nolint:errcheck // it was only read
						buffer, pictures, size := leastBuffer(response.Body)
						mu.Lock()
						defer mu.Unlock()
						if least, rate = min(least, buffer), rate+float64(size)*8/(float64(pictures)/29.97)/clients; buffer < 0 || pictures < 570 {
							starved++
						}
					})
				}
				watching.Wait()
				gateway.interrupt().wait(b)
				b.ReportMetric(gateway.cores(began), "cores")
				b.ReportMetric(float64(gateway.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "MB")
				b.ReportMetric(float64(starved), "starved")
				b.ReportMetric(float64(least.Milliseconds()), "least-buffer-ms")
				b.ReportMetric(rate/1e6, "Mb/s-each")
				b.ReportMetric(float64(strings.Count(fmt.Sprint(csvRows(b, log)), "impression:yes")), "impressions")

				began = time.Now()
				peer := launch(b, exec.Command("ffmpeg", "-nostdin", "-re", "-i", filepath.Join(dir, "rf30.ts"), "-map", "0:i:0x31", "-map", "0:i:0x34", "-c", "copy", "-f", "mpegts", "-y", "/dev/null"))
				peer.wait(b)
				b.ReportMetric(clients*peer.cores(began), "200-ffmpegs-cores")
			}
		})
	}
}

// BenchmarkTwoMultiplexes sends two 256-QAM multiplexes for a minute to two boxes, which decode
// all that they show. The peer receives the same with two FFmpegs.
func BenchmarkTwoMultiplexes(b *testing.B) {
	dir := plant(b, "demo")
	minute := func(receiver func(url string) *exec.Cmd) (sender *process, receivers []*process, began time.Time) {
		args := []string{"send", dir, "--loop", "--duration", "60s", "--json"}
		for _, rf := range []int{30, 31} {
			port := freePort()
			receivers = append(receivers, launch(b, receiver(loopback("rtp", port))).listening(b, port))
			args = append(args, "--to", fmt.Sprintf("%d=%s", rf, loopback("rtp", port)))
		}
		began, sender = time.Now(), stbSim(b, args...)
		sender.wait(b)
		return sender, receivers, began
	}
	for b.Loop() {
		sender, boxes, began := minute(func(url string) *exec.Cmd { return exec.Command(binary, "run", url, "--json", "--timeout", "2s") })
		b.ReportMetric(sender.cores(began), "send-cores")
		var sent, lost, cores float64
		for i, m := range sendSummary(b, sender.stdout.String()).Multiplexes {
			feed := boxes[i].result(b).Network[0]
			sent, lost, cores = sent+float64(m.Datagrams), lost+float64(m.Datagrams-feed.Datagrams+feed.Overruns), cores+boxes[i].cores(began)
		}
		b.ReportMetric(sent, "datagrams")
		b.ReportMetric(lost, "lost")
		b.ReportMetric(cores, "boxes-cores")

		_, peers, began := minute(func(url string) *exec.Cmd {
			return exec.Command("ffmpeg", "-nostdin", "-buffer_size", "4194304", "-localaddr", "127.0.0.1", "-i", url, "-map", "0:v:0", "-map", "0:a:0", "-t", "55", "-f", "null", "-")
		})
		for _, p := range peers {
			p.wait(b)
		}
		b.ReportMetric((peers[0].cores(began)+peers[1].cores(began))*60/55, "ffmpegs-cores")
	}
}
