# Flags, variants, and which optional libraries this machine has.

VERSION := $(shell sed -n 's/.*define SF_VERSION "\(.*\)"/\1/p' libfs.h)
SONAME := libsf-1920.so.$(firstword $(subst ., ,$(VERSION)))

# Use every core, unless an outer make of ours does, or `clean` must go first.
ifeq ($(SF_PARALLEL)$(filter clean,$(MAKECMDGOALS)),)
export SF_PARALLEL := yes
MAKEFLAGS += -j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
endif
MAKEFLAGS += --no-print-directory --no-builtin-rules
Q := $(if $(V),,@)

# VARIANT=asan, tsan, fuzz, portable, musl or macos builds everything again, under build/VARIANT.
OUT := build$(if $(VARIANT),/$(VARIANT))
CFLAGS ?= -O2 -g
FLAGS_asan := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS_tsan := -O1 -g1 -fsanitize=thread
FLAGS_fuzz := -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
CC_fuzz := clang
CC_musl := musl-gcc
CC_macos := zig cc -target aarch64-macos
AR_macos := zig ar
CC := $(or $(CC_$(VARIANT)),$(CC))
AR := $(or $(AR_$(VARIANT)),$(AR))

# Tests start thousands of programs, which start sooner with the sanitizers linked
# in. Only gcc must be told.
STATIC_asan := -static-libasan -static-libubsan
STATIC_tsan := -static-libtsan
STATIC := $(if $(VARIANT),$(if $(findstring clang,$(shell $(CC) --version)),,$(STATIC_$(VARIANT))))

# WITHOUT="FUSE NBD" builds as if those were absent.
EXTRAS := READLINE FUSE ARCHIVE NBD URCU ZLIB MUNGE ISAL ZSTD LZMA LZ4 BZ2 CRYPTO JANSSON
PROBED := $(shell $(CC) $(CPPFLAGS) -E -P mk/probe.h 2>/dev/null)
HAVE := $(filter-out $(WITHOUT),$(filter $(EXTRAS),$(PROBED)))
have = $(filter $1,$(HAVE))
LOST_READLINE := line editing and completion (libreadline-dev)
LOST_FUSE := sf-mount (libfuse3-dev)
LOST_ARCHIVE := compressed export and the rarer compressions (libarchive-dev)
LOST_NBD := NBD disks (libnbd-dev)
LOST_URCU := the message store (liburcu-dev)
LOST_ZLIB := sf-serve and gzip input (zlib1g-dev)
LOST_MUNGE := MUNGE authentication (libmunge-dev)
LOST_ISAL := the faster gzip reader (libisal-dev)
LOST_ZSTD := zstd input (libzstd-dev)
LOST_LZMA := xz input (liblzma-dev)
LOST_LZ4 := lz4 input (liblz4-dev)
LOST_BZ2 := bzip2 input (libbz2-dev)
LOST_CRYPTO := container images (libssl-dev)
LOST_JANSSON := container images (libjansson-dev)

# Away from glibc, lib/host/include supplies what the system's headers lack.
# PORTABLE=1 makes Linux do without what macOS does not have.
found = $(filter $1,$(PROBED))
FORCED := $(if $(or $(PORTABLE),$(filter portable,$(VARIANT))),-DSF_PORTABLE)
FOREIGN := $(or $(FORCED),$(if $(call found,GLIBC),,yes))

BASE_FLAGS := -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -Ilib \
	$(strip $(if $(FOREIGN),-Ilib/host/include) $(FORCED) $(addprefix -DHAVE_,$(HAVE))) $(CPPFLAGS)
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
# Other systems give the fields of stat and msghdr other widths.
STRICT := $(if $(FOREIGN),,-Wconversion -Wsign-conversion) -Wcast-qual -Wwrite-strings -Wundef
COMPILE := $(CC) $(BASE_FLAGS) $(WARNINGS) $(CFLAGS) $(FLAGS_$(VARIANT)) -pthread \
	-fPIC -fvisibility=hidden $(if $(call found,MACOS),,-fno-semantic-interposition)
AS_NEEDED := -Wl,--as-needed
LINK := $(CC) $(CFLAGS) $(FLAGS_$(VARIANT)) $(STATIC) -pthread $(LDFLAGS) $(if $(call found,MACOS),,$(AS_NEEDED))
LIBS := $(if $(call have,ZLIB),-lz)
PROGRAM_LIBS := $(if $(call have,READLINE),-lreadline) $(if $(call have,FUSE),-lfuse3) $(LIBS) -lm
