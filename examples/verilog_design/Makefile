# Needs svdtrack and Icarus Verilog on the PATH.

.PHONY: run
run: build/tracker.v
	iverilog -g2005 -o build/bench build/tracker.v source_detector.v source_detector_tb.v
	vvp -N build/bench

build/tracker.v: tracker.toml
	svdtrack generate --config tracker.toml -o build
