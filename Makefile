# make          the shell and libfs.a here, all else under build/
# make deps     install the Debian packages that the goals beside it need; alone, all of them
# make demo     copy a file into an image and out again
# make test     the quick tests; ONLY=WORD picks those whose path holds WORD
# make test-all those and the slow ones
# make lint     format, static analysis, strict warnings, layering
# make bench    speed, as ratios to a floor or a peer; ONLY=WORD as above
# make fuzz     each fuzzer for FUZZ_SECONDS; ONLY=WORD as above
# make images   rebuild images/
# make install, uninstall, dist, deb, clean

.DEFAULT_GOAL := all

ifneq ($(filter deps,$(MAKECMDGOALS)),)
# Libraries are probed as make starts, so the other goals need a second make.
AFTER_DEPS := $(filter-out deps,$(MAKECMDGOALS))
.PHONY: deps $(AFTER_DEPS)
deps:
	@mk/deps.sh $(AFTER_DEPS)
	@$(if $(AFTER_DEPS),$(MAKE) --no-print-directory $(AFTER_DEPS))
$(AFTER_DEPS): deps
	@:
else
include mk/config.mk mk/build.mk mk/check.mk mk/install.mk
endif
