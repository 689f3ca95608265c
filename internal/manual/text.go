package manual

// What the manual says that no command's help does.

const (
	summary   = "emulate a cable set-top that switches between addressable ads"
	usualExit = "0 fine; 2 the command could not do its job."
)

var environment = []item{
	{term: "STB_SIM_CACHE_MB", text: "The size, in megabytes, past which the cache drops the pieces used longest ago."},
	{term: "STB_SIM_TOKEN", text: "The token that serve and --control require of every request, if there is no --token-file."},
	{term: "XDG_CACHE_HOME", text: "The folder that holds the cache (default: ~/.cache)."},
	{term: "DISPLAY", text: "The X server on which play opens its window. No other command needs one."},
	{term: "PULSE_SERVER", text: "The sound server. If none answers, play uses ALSA's default device, or is silent."},
}

var files = []item{
	{term: "~/.cache/stb-sim/pieces", text: "The cache of encoded pictures and sound. Runs may share it, and it is safe to delete."},
	{term: "PREFIX/share/doc/stb-sim", text: "The full documentation. PREFIX is /usr for the Debian package."},
}

var seeAlso = []string{
	`"stb-sim completion --help" says how to load completions into a shell.`,
	"ffmpeg(1), ffplay(1), ANSI/SCTE 138.",
}
