# The library and the programs. A source file is found by its directory.

sources = $(sort $(shell find $1 -name '*.c'))
pages = $(sort $(shell find $1 -name '*.html' -o -name '*.css' -o -name '*.js'))
objects = $(patsubst %,$(OUT)/obj/%.o,$(1:.c=))

LEFT_OUT := $(if $(call have,URCU),,messages.c lib/formats/messages/% lib/volume/messages% shell/commands/messages.c) \
	$(if $(call have,ZLIB),,lib/ramstore/% tools/serve/%) \
	$(if $(call have,FUSE),,tools/mount/%)
LIB_SOURCES := $(filter-out $(LEFT_OUT),disk.c fs.c messages.c $(call sources,lib))
SHELL_SOURCES := $(filter-out $(LEFT_OUT),shell.c $(call sources,shell) $(call pages,shell))
TOOL_SOURCES := $(filter-out $(LEFT_OUT),$(call sources,tools) $(call pages,tools))
COMMON_SOURCES := $(filter tools/common/% tools/page/%,$(TOOL_SOURCES))

TOOLS := $(patsubst tools/%/main.c,%,$(filter tools/%/main.c,$(TOOL_SOURCES)))
PROGRAMS := $(OUT)/sf-1920 $(TOOLS:%=$(OUT)/sf-%)
SHARED := $(if $(call found,MACOS),,$(OUT)/libsf-1920.so.$(VERSION))

.PHONY: all products programs clean demo images FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all: products
	@$(foreach extra,$(filter-out $(HAVE),$(EXTRAS)),echo "left out: $(LOST_$(extra))";) :

products: programs $(if $(VARIANT),,sf-1920 libfs.a $(SHARED))

programs: $(PROGRAMS) $(OUT)/libfs.a

sf-1920 libfs.a: %: build/%
	$Qrm -f $@ && cp $< $@

# Rewritten only when the flags change, which then rebuilds everything.
$(OUT)/flags: FORCE
	@$(if $(call found,LIBC),,echo "a C compiler is needed: run 'make deps'" >&2; exit 1)
	@mkdir -p $(@D)
	@echo '$(COMPILE) $(LINK)' | cmp -s - $@ || echo '$(COMPILE) $(LINK)' >$@

$(OUT)/obj/%.o: %.c $(OUT)/flags
	@mkdir -p $(@D)
	$Q$(COMPILE) $(if $(filter tests/%,$<),-O0,$(STRICT)) -MMD -MP -c $< -o $@

# A page's HTML, CSS or script becomes a C array.
$(OUT)/obj/%.o: % mk/embed.sh $(OUT)/flags
	@mkdir -p $(@D)
	$Qmk/embed.sh $< >$(@:.o=.c)
	$Q$(COMPILE) -c $(@:.o=.c) -o $@

# `q` keeps members from different directories that share a name.
define archive
	@rm -f $@
	$Q$(AR) qcs $@ $^
endef

$(OUT)/libfs.a: $(call objects,$(LIB_SOURCES))
	$(archive)

# An archive, so that a program carries only what it uses.
$(OUT)/libcommon.a: $(call objects,$(COMMON_SOURCES))
	$(archive)

$(OUT)/libsf-1920.so.$(VERSION): $(call objects,$(LIB_SOURCES))
	$Q$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,-z,defs $^ $(LIBS) -o $@

$(OUT)/sf-1920: $(call objects,$(SHELL_SOURCES))
$(foreach tool,$(TOOLS),$(eval \
	$(OUT)/sf-$(tool): $(call objects,$(filter tools/$(tool)/%,$(TOOL_SOURCES)))))
$(PROGRAMS): $(OUT)/libcommon.a $(OUT)/libfs.a
	@echo "linking $@"
	$Q$(LINK) $(filter %.o,$^) $(OUT)/libcommon.a $(OUT)/libfs.a $(PROGRAM_LIBS) -o $@

demo: products
	@mk/demo.sh

images: products
	@images/rebuild.sh images

clean:
	rm -rf build sf-1920 libfs.a

-include $(shell find $(OUT)/obj -name '*.d' 2>/dev/null)
