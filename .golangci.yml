version: "2"
linters:
  enable:
    - containedctx
    - errorlint
    - exhaustive
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      # Closing what was only read cannot lose anything.
      exclude-functions: ["(*os.File).Close", "golang.org/x/sys/unix.Close"]
    exhaustive:
      default-signifies-exhaustive: true
    nolintlint:
      require-explanation: true
      require-specific: true
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/stb-sim/stb-sim]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
