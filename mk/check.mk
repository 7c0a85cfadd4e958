# Tests, benchmarks, fuzzers and the lint. A file is found by its name:
#   tests/**/*_test.c, *_test.sh    run as built and under ASan and UBSan
#   *_threads_test.*                also under ThreadSanitizer
#   *_once_test.sh                  only as built
#   *_slow_test.sh                  only as built, and only by `make test-all`
#   tests/**/*_helper.c             a program that tests run, in $SF_BIN/tests/
#   tests/fuzz/*_fuzz.c             a fuzzer; tests replay tests/fuzz/corpus/NAME/
#   bench/*_bench.c, *_bench.sh     a benchmark; bench/*_helper.c as above

.PHONY: test test-all test-programs bench fuzz fuzzers lint lint-structure format

only = $(if $(ONLY),$(foreach file,$1,$(if $(strip $(foreach word,$(ONLY),$(findstring $(word),$(file)))),$(file))),$1)
programs_of = $(patsubst %.c,$(OUT)/%,$1)

TEST_SOURCES := $(call sources,tests)
BENCH_SOURCES := $(call sources,bench)
TESTS := $(call only,$(sort $(shell find tests -name '*_test.c' -o -name '*_test.sh')))
ifneq ($(filter test-all,$(MAKECMDGOALS)),)
export SF_SLOW := yes
endif
SLOW_TESTS := $(if $(SF_SLOW),$(filter %_slow_test.sh,$(TESTS)))
TESTS := $(filter-out %_slow_test.sh,$(TESTS))
FUZZERS := $(call only,$(filter %_fuzz.c,$(TEST_SOURCES)))
HELPERS := $(filter %_helper.c,$(TEST_SOURCES))
BENCHES := $(call only,$(sort $(wildcard bench/*_bench.c bench/*_bench.sh)))

RUN_release := $(SLOW_TESTS) $(TESTS)
RUN_asan := $(filter-out %_once_test.sh,$(TESTS)) $(FUZZERS)
RUN_tsan := $(filter %_threads_test.c %_threads_test.sh,$(TESTS))
RUN_portable := $(TESTS)
RUN_musl := $(TESTS)
VARIANTS ?= release $(if $(call found,GLIBC),asan tsan)

# The tests of what this build leaves out. They are counted as skipped.
UNTESTED := $(addprefix tests/,$(LEFT_OUT)) \
	$(if $(call have,ZLIB),,tests/tools/client/% tests/fuzz/files_% tests/fuzz/bds_requests%) \
	$(if $(call have,URCU),,tests/fuzz/messages% tests/release/promise%) \
	$(if $(FOREIGN),tests/mk/% tests/release/install%)

# All of the programs but their main functions, and what tests share.
$(OUT)/libsupport.a: $(call objects,$(filter-out shell.c %/main.c,$(SHELL_SOURCES) $(TOOL_SOURCES)) \
		$(filter-out %_test.c %_helper.c %_fuzz.c tests/fuzz/replay.c tests/%_sample.c $(UNTESTED),$(TEST_SOURCES)))
	$(archive)

$(OUT)/tests/%: $(OUT)/obj/tests/%.o $(OUT)/libsupport.a $(OUT)/libfs.a
	@mkdir -p $(@D)
	$Q$(LINK) $(if $(filter fuzz,$(VARIANT)),-fsanitize=fuzzer) $(filter %.o,$^) $(filter %.a,$^) \
		$(if $(call found,CUNIT),-lcunit) $(PROGRAM_LIBS) -o $@

ifneq ($(VARIANT),fuzz)
$(call programs_of,$(filter %_fuzz.c,$(TEST_SOURCES))): $(OUT)/obj/tests/fuzz/replay.o
endif

TO_RUN := $(filter-out $(UNTESTED),$(RUN_$(or $(VARIANT),release)))
test-programs: $(call programs_of,$(filter %.c,$(TO_RUN))) $(if $(TO_RUN),products) \
		$(if $(filter %.sh,$(TO_RUN)),$(call programs_of,$(filter-out $(UNTESTED),$(HELPERS))))
	@mkdir -p $(OUT) && printf '%s\n' $(filter $(UNTESTED),$(TESTS) $(FUZZERS)) >$(OUT)/untested

test-programs-%: FORCE
	@$(MAKE) VARIANT=$(filter-out release,$*) test-programs

test: $(VARIANTS:%=test-programs-%)
	@tests/run $(foreach variant,$(VARIANTS),$(addprefix $(variant):,$(RUN_$(variant))))

test-all: test
	@:

$(OUT)/bench/%: $(OUT)/obj/bench/%.o $(call objects,$(call sources,bench/support)) $(OUT)/libfs.a
	@mkdir -p $(@D)
	$Q$(LINK) $^ $(PROGRAM_LIBS) -o $@

bench: all $(call programs_of,$(filter %.c,$(BENCHES)) $(filter %_helper.c,$(BENCH_SOURCES)))
	@bench/run $(BENCHES)

FUZZ_SECONDS ?= 600
fuzzers: $(call programs_of,$(FUZZERS))
fuzz:
	@$(MAKE) VARIANT=fuzz fuzzers
	@tests/fuzz/run $(FUZZ_SECONDS) $(patsubst tests/fuzz/%_fuzz.c,%,$(FUZZERS))

ALL_CODE := $(wildcard *.[ch]) $(sort $(shell find lib shell tools tests bench -name '*.[ch]'))
CODE := $(call only,$(ALL_CODE))
PRODUCT := $(LIB_SOURCES) $(SHELL_SOURCES) $(TOOL_SOURCES)

format:
	$Qclang-format -i $(CODE)

lint: lint-structure $(patsubst %,build/lint/%.ok,$(filter %.c,$(CODE)))
	$Qclang-format --dry-run -Werror $(CODE)
	@echo "lint: clean"

lint-structure: $(call objects,$(PRODUCT))
	$Qexport ONLY='$(ONLY)'; status=0; mk/layers.sh || status=1; \
		mk/circles.sh $(OUT)/obj $(filter-out tests/% bench/%,$(ALL_CODE)) && exit $$status

# Nearly all of the lint's time goes to the few functions with more paths than clang's analyser
# will follow. Its own limit is 225000 steps for each.
ANALYSIS_STEPS ?= 50000

build/lint/%.ok: % .clang-tidy
	@mkdir -p $(@D)
	$Q$(CC) $(BASE_FLAGS) -MM -MP -MT $@ -MF $@.d $<
	$Q$(if $(filter $<,$(PRODUCT)),for cc in gcc clang; do \
		$$cc $(BASE_FLAGS) $(WARNINGS) $(STRICT) -Werror -fsyntax-only $< || exit; done)
	$Qclang-tidy --quiet $< -- $(BASE_FLAGS) -Xclang -analyzer-config \
		-Xclang max-nodes=$(ANALYSIS_STEPS) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

-include $(shell find build/lint -name '*.d' 2>/dev/null)
