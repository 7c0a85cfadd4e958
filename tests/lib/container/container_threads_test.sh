# Container images, as umoci and skopeo write them. No registry is contacted.
. "$SF_ROOT/tests/support/lib.sh"

list() { "$SF_BIN/tests/lib/container/list_helper" "$@"; }
listed() { list "$@" | xargs; }
copy_image() { skopeo --insecure-policy --tmpdir . copy -q "$@"; }
blob_of() { echo "$1/blobs/${2/://}"; }
manifest_of() { blob_of "$1" "$(jq -r '.manifests[0].digest' "$1/index.json")"; }

APP='0 big 0 note=one 1 .wh.big 1 note=two'
SHARED=$PWD/shared

# The layout `image` holds app, whose entries are $APP. umoci makes it once for all tests.
make_image() {
    need umoci jq
    need_library JANSSON && need_library CRYPTO && need_library ZLIB
    if [ ! -e "$SHARED" ]; then
        mkdir one two
        printf one >one/note && head -c 700000 /dev/urandom >one/big
        printf two >two/note && : >two/.wh.big
        umoci init --layout made && umoci new --image made:app
        for layer in one two; do
            tar -C $layer -cf $layer.tar --sort=name .
            umoci raw add-layer --image made:app $layer.tar
        done
        mv made "$SHARED"
    fi
    cp -r "$SHARED" image
}

# store MEDIA_TYPE: keeps standard input as a blob of `image`, and prints its descriptor.
store() {
    local file=blob.$BASHPID digest
    digest=sha256:$(tee $file | sha256sum | cut -c-64)
    printf '{"mediaType": "application/vnd.oci.image.%s", "digest": "%s", "size": %d}\n' \
        "$1" "$digest" "$(stat -c %s $file)"
    mv $file "$(blob_of image "$digest")"
}

# variant TEXT: prints the descriptor of app with a third layer, in which `which` holds TEXT.
variant() {
    printf "$1" >which
    jq --argjson layer "$(tar -c which | store layer.v1.tar)" '.layers += [$layer]' \
        "$(manifest_of "$SHARED")" | store manifest.v1+json
}

chosen() { list "$@" | sed -n 's/^2 which=//p'; }

test_the_three_containers_give_the_same_layers() {
    need skopeo
    make_image
    copy_image oci:image:app oci-archive:oci.tar:app
    copy_image oci:image:app docker-archive:old.tar:example.test/team/app:1.0
    gzip -1k old.tar
    for name in oci:image oci:image:app oci:image:@0 oci-archive:oci.tar:app docker-archive:old.tar \
        docker-archive:old.tar:{example.test/team/app:1.0,app:1.0,1.0} docker-archive:old.tar.gz; do
        equal "$(listed $name)" "$APP"
    done
    equal "$(cat oci.tar | listed oci-archive:-)" "$APP"
    run 1 list docker-archive:old.tar:app
    has err 'no image tagged app; it has: example.test/team/app:1.0 (linux/'

    equal "$(list image | tail -n 1) $(list oci.tar | tail -n 1)" "oci: oci-archive:"
    equal "$(list - <old.tar.gz | tail -n 1)" docker-archive:
    mkdir site && echo '{}' | tee site/manifest.json >site/index.json
    equal "$(list site | grep -c :)" 0
}

test_zstd_layers() {
    need skopeo
    need_library ZSTD
    make_image
    copy_image --dest-decompress oci:image:app dir:plain
    copy_image --dest-compress-format zstd dir:plain oci:zstd:app
    has "$(manifest_of zstd)" tar+zstd
    equal "$(listed oci:zstd)" "$APP"
}

# Since version 25, docker writes an OCI layout and a manifest.json that points into it.
test_what_docker_saves_today() {
    make_image
    jq '[{Config: .config.digest, RepoTags: ["app:latest", "app:2"], Layers: [.layers[].digest]}]' \
        "$(manifest_of image)" | sed 's|sha256:|blobs/sha256/|' >image/manifest.json
    tar -C image -cf new.tar .
    for name in docker-archive:new.tar{,:app,:app:2} oci-archive:new.tar; do
        equal "$(listed $name)" "$APP"
    done
    equal "$(list new.tar | tail -n 1)" docker-archive:
}

test_an_old_layer_may_be_a_symlink_and_is_verified() {
    need skopeo
    make_image
    copy_image oci:image:app docker-archive:old.tar
    mkdir old && tar -C old -xf old.tar && chmod -R u+w old
    local links=$(cd old && for layer in $(jq -r '.[0].Layers[]' manifest.json); do
        find . -lname "../$layer"
    done | jq -Rs 'split("\n")[:-1]')
    tar -xOf old.tar manifest.json | jq ".[0].Layers = $links" >old/manifest.json
    has old/manifest.json layer.tar
    tar -C old -cf linked.tar .
    equal "$(listed docker-archive:linked.tar)" "$APP"
    LC_ALL=C sed 's/two\x00/owt\x00/' linked.tar >bad.tar
    run 1 list docker-archive:bad.tar
    has err 'layer.tar: it is damaged: its digest is sha256:'
}

test_platforms_and_attestations() {
    make_image
    on() { jq -c --arg arch "$1" --arg variant "${2:-}" \
        '.platform = {os: "linux", architecture: $arch, variant: $variant}'; }
    {
        variant amd | on amd64 && variant arm | on arm64 v8
        variant six | on arm v6 && variant seven | on arm v7
        variant proof | jq '.platform = {os: "unknown", architecture: "unknown"}'
        variant proof | on amd64 | jq '.annotations["vnd.docker.reference.type"] = "attestation-manifest"'
        variant absent | on s390x | tee absent
    } | jq -s '{schemaVersion: 2, manifests: .}' | store index.v1+json >multi
    rm "$(blob_of image "$(jq -r .digest absent)")"
    echo '{"config": {"mediaType": "application/vnd.oci.empty.v1+json"}}' | store manifest.v1+json >artifact
    jq --slurpfile multi multi --slurpfile artifact artifact '.manifests += $artifact +
        [$multi[0] | .annotations["org.opencontainers.image.ref.name"] = "multi"]' \
        "$SHARED/index.json" >image/index.json

    equal "$(chosen oci:image:multi linux/amd64) $(chosen oci:image:multi linux/arm64)" "amd arm"
    equal "$(chosen oci:image linux/arm/v6) $(chosen oci:image:multi aarch64)" "six arm"
    run 1 list oci:image:multi
    equal "$(cat err)" "image: it has several images; choose one with --platform: $(
        printf 'multi (linux/%s), ' amd64 arm64/v8 arm/v6)multi (linux/arm/v7)"
    run 1 list oci:image
    has err 'app (linux/' && lacks err @1
    run 1 list oci:image:multi linux/arm
    has err ': multi (linux/arm/v6), multi (linux/arm/v7)'
    run 1 list oci:image:app linux/mips
    has err 'no image tagged app for linux/mips'
    run 1 list oci:image linux/s390x
    has err 'it is missing'
}

test_each_blob_is_verified() {
    make_image
    local manifest=$(manifest_of image) blob
    for blob in "$manifest" $(jq -r '.config.digest, .layers[].digest' "$manifest"); do
        [ -e "$blob" ] || blob=$(blob_of image "$blob")
        mv "$blob" good
        run 1 list oci:image
        has err "${blob#image/}: it is missing"
        { cat good && echo; } >"$blob"
        run 1 list oci:image
        has err 'bytes, not'
        # Byte 4 of a gzip file is its time, which only the digest covers.
        cp good "$blob" && printf X | dd of="$blob" bs=1 seek=4 conv=notrunc status=none
        run 1 list oci:image
        has err "${blob#image/}: it is damaged: its digest is"
        mv good "$blob"
    done
}

test_layers_that_are_empty_or_have_no_end_marker() {
    make_image
    printf x >file
    jq --argjson a "$(store layer.v1.tar </dev/null)" \
        --argjson b "$(tar -c file | head -c 513 | store layer.v1.tar)" '.layers += [$a, $b]' \
        "$(manifest_of image)" | store manifest.v1+json | jq '{manifests: [.]}' >index
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' index; } >image/index.json
    equal "$(listed oci:image)" "$APP 3 file=x"
}

test_bad_input_is_named() {
    make_image
    run 1 list docker://example.test/app
    has err 'skopeo copy docker://example.test/app oci:'
    run 1 list oci:.
    has err 'no container image'
    while IFS='|' read -r json message; do
        echo "$json" >image/index.json
        run 1 list oci:image
        has err "$message"
    done <<'END'
{"manifests": [|index.json: it is not JSON
{"manifests": []}|it holds no image
{"manifests": [{"digest": "sha256:../../index.json", "size": 1}]}|is not a SHA-256
END
}

test_limits_hold_under_a_memory_cap() {
    make_image
    [ "$SF_VARIANT" = release ] || skip "the sanitizers need more address space"
    # Each index names the one below it 50 times.
    local below=$(jq -c '.manifests[0]' image/index.json)
    for _ in 1 2 3 4; do
        below=$(jq -n "{manifests: [range(50) | $below]}" | tee image/index.json | store index.v1+json)
    done
    cp image/index.json wide.json
    below=$(jq -c '.manifests[0]' "$SHARED/index.json")
    for _ in {1..9}; do
        below=$(jq -n "{manifests: [$below]}" | tee deep.json | store index.v1+json)
    done
    below=$(jq '.layers = [range(4097) as $n | .layers[0]]' "$(manifest_of "$SHARED")" | store manifest.v1+json)
    jq -n "{manifests: [$below]}" >tall.json

    ulimit -v 400000
    cp deep.json image/index.json
    run 1 list oci:image
    has err 'nested over 8 deep'
    cp tall.json image/index.json
    run 1 list oci:image
    has err 'over 4096 layers'
    cp wide.json image/index.json
    run 1 list oci:image
    has err 'over 4096 images'
    truncate -s 1G image/index.json
    run 1 list oci:image
    has err 'over 4194304 bytes'
}

run_tests
