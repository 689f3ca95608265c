module example.com/own-engine

go 1.26.8

require (
	github.com/goccy/go-yaml v1.19.2
	github.com/stb-sim/stb-sim v0.0.0
)

require (
	github.com/agnivade/levenshtein v1.2.2 // indirect
	github.com/asticode/go-astiav v0.16.0 // indirect
	github.com/asticode/go-astikit v0.42.0 // indirect
	github.com/bluenviron/mediacommon/v2 v2.9.3 // indirect
	github.com/expr-lang/expr v1.18.1 // indirect
)

replace github.com/stb-sim/stb-sim => ../..
