BINARY := bin/stb-sim
LINTER_VERSION := v2.15.0
LINTER := $(shell go env GOPATH 2>/dev/null)/share/stb-sim/golangci-lint-$(LINTER_VERSION)/golangci-lint
# Root, and a package's build, install for everyone. Anyone else installs for themselves.
PREFIX ?= $(if $(or $(DESTDIR),$(filter 0,$(shell id -u))),/usr/local,$(HOME)/.local)

.PHONY: build demo install uninstall dist test-dist test test-formats lint fuzz bench clean

build:
	@scripts/setup build
	go build -o $(BINARY) ./cmd/stb-sim

demo: build
	@scripts/demo $(BINARY)

# sudo's PATH seldom has Go, so "make && sudo make install" installs what has been built.
install: $(if $(shell command -v go),build)
	@scripts/install "$(BINARY)" "$(DESTDIR)" "$(PREFIX)"

uninstall:
	@scripts/uninstall "$(DESTDIR)$(PREFIX)"

dist:
	@scripts/setup dist
	@scripts/dist/build dist

test-dist: dist
	@scripts/setup test-dist
	@scripts/dist/try dist

# The acceptance tests build the command themselves, which the test cache cannot see: hence -count=1.
test: lint
	CGO_ENABLED=0 go build ./clock ./event ./tuner ./demux ./decision ./engine
	go test -count=1 -timeout 30m ./...

test-formats:
	@scripts/setup test
	STB_SIM_FULL_SIZE=1 go test -count=1 -timeout 60m -run EveryFormatAtFullSize -v ./acceptance

lint: $(LINTER)
	@scripts/setup test
	go vet ./...
	$(LINTER) run
	cd examples/own-engine && go vet ./... && $(LINTER) run

$(LINTER):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)

FUZZTIME ?= 10s
fuzz:
	@scripts/setup build
	@scripts/fuzz $(FUZZTIME)

bench:
	@scripts/setup test
	go test -run '^$$' -bench . -benchtime 1s ./demux
	go test -run '^$$' -bench . -benchtime 3x -timeout 60m -p 1 ./acceptance ./internal/headend

clean:
	rm -rf bin dist
