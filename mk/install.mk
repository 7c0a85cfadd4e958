# Installing, and the source and Debian packages.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

HEADERS := disk.h fs.h libfs.h $(if $(call have,URCU),messages.h)
NAMES := $(notdir $(PROGRAMS))
DIST := sf-1920-$(VERSION)
DIST_FILES := .ci .clang-format .clang-tidy .gitignore Makefile README.md $(wildcard *.[ch]) \
	bench completion docs images lib mk shell tests tools

TO_BIN := $(DESTDIR)$(BINDIR)
TO_LIB := $(DESTDIR)$(LIBDIR)
TO_INCLUDE := $(DESTDIR)$(INCLUDEDIR)/libfs
TO_MAN := $(DESTDIR)$(DATADIR)/man/man1
TO_DOC := $(DESTDIR)$(DATADIR)/doc/sf-1920
TO_COMPLETION := $(DESTDIR)$(DATADIR)/bash-completion/completions
DOCS := $(wildcard docs/*.md docs/*.svg docs/*.png)

.PHONY: install uninstall dist deb

install: all
	install -d "$(TO_BIN)" "$(TO_LIB)/pkgconfig" "$(TO_INCLUDE)" "$(TO_MAN)" "$(TO_DOC)/docs" \
		"$(TO_COMPLETION)"
	install -m 755 $(PROGRAMS) "$(TO_BIN)"
	install -m 644 $(OUT)/libfs.a $(SHARED) "$(TO_LIB)"
ifneq ($(SHARED),)
	ln -sf $(notdir $(SHARED)) "$(TO_LIB)/$(SONAME)"
	ln -sf $(SONAME) "$(TO_LIB)/libsf-1920.so"
endif
	ln -sf libfs.a "$(TO_LIB)/libsf-1920.a"
	install -m 644 $(HEADERS) "$(TO_INCLUDE)"
	install -m 644 $(NAMES:%=docs/man/%.1) "$(TO_MAN)"
	install -m 644 README.md "$(TO_DOC)"
	install -m 644 $(DOCS) "$(TO_DOC)/docs"
	$(foreach name,$(NAMES),install -m 644 completion/sf-1920.bash "$(TO_COMPLETION)/$(name)" &&) :
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|' \
		-e 's|@VERSION@|$(VERSION)|; s|@LIBS@|$(strip $(LIBS))|' \
		mk/sf-1920.pc.in >"$(TO_LIB)/pkgconfig/sf-1920.pc"
	chmod 644 "$(TO_LIB)/pkgconfig/sf-1920.pc"

uninstall:
	rm -f $(foreach name,$(basename $(notdir $(wildcard docs/man/*.1))), \
		"$(TO_BIN)/$(name)" "$(TO_MAN)/$(name).1" "$(TO_COMPLETION)/$(name)")
	rm -f $(foreach name,libfs.a libsf-1920.a libsf-1920.so $(SONAME) $(notdir $(SHARED)) \
		pkgconfig/sf-1920.pc,"$(TO_LIB)/$(name)")
	rm -f $(foreach name,disk.h fs.h libfs.h messages.h,"$(TO_INCLUDE)/$(name)")
	rm -f $(foreach name,README.md $(DOCS),"$(TO_DOC)/$(name)")
	for directory in "$(TO_INCLUDE)" "$(TO_DOC)/docs" "$(TO_DOC)"; do \
		[ ! -d "$$directory" ] || [ -n "$$(ls -A "$$directory")" ] || rmdir "$$directory" || exit; done

PACKAGES ?= build

dist:
	@mkdir -p "$(PACKAGES)"
	$Qtar --create --gzip --file "$(PACKAGES)/$(DIST).tar.gz" --sort=name --owner=0 --group=0 \
		--numeric-owner --transform 's|^|$(DIST)/|S' $(DIST_FILES)
	@echo "made $(PACKAGES)/$(DIST).tar.gz"

deb: all
	@MAKE="$(MAKE)" mk/deb.sh $(VERSION) "$(PACKAGES)"
