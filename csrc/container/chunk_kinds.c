#include "container/chunk_kinds.h"

#include "container/array.h"
#include "container/format.h"
#include "jpeg/dec/chunk.h"

/* RFC 3629: no overlong forms, no surrogates, and nothing above U+10FFFF. */
static bool is_utf8(byte_span text) {
    static const uint32_t LEAST[] = {0, 0x80, 0x800, 0x10000};
    for (size_t i = 0; i < text.size;) {
        uint32_t lead = text.data[i++];
        if (lead < 0x80)
            continue;
        size_t trailing = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
        if (lead < 0xc0 || lead >= 0xf8 || trailing > text.size - i)
            return false;
        uint32_t point = lead & 0x3f >> trailing;
        for (size_t end = i + trailing; i < end; i++) {
            if ((text.data[i] & 0xc0) != 0x80)
                return false;
            point = point << 6 | (text.data[i] & 0x3f);
        }
        if (point < LEAST[trailing] || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff))
            return false;
    }
    return true;
}

static void check_string(cursor *body, const char *what) {
    if (!is_utf8(take_sized(body)))
        cursor_fail(body, TRIAD_BAD_CHUNK, "%s is not UTF-8", what);
}

static void check_varints(cursor *body, uint32_t count) {
    while (count--)
        take_varint(body);
}

static void check_opaque(cursor *body) { take_rest(body); }
static void check_number(cursor *body) { check_varints(body, 1); }
static void check_chromaticity(cursor *body) { check_varints(body, 8); }
static void check_srgb(cursor *body) { take_bytes(body, 1); }
static void check_cicp(cursor *body) { take_bytes(body, 4); }

static void check_palette(cursor *body) {
    uint32_t channels = take_u8(body);
    if ((channels == 3 || channels == 4) && body->left > 0 && body->left <= 256 * channels)
        take_bytes(body, body->left / channels * channels);
    else
        cursor_fail(body, TRIAD_BAD_CHUNK, "a palette must hold 1 to 256 colours of 3 or 4 channels");
}

static void check_transparency(cursor *body) {
    uint32_t form = take_u8(body);
    if (form == TRANSPARENT_VALUE)
        take_varint(body);
    else if (form == TRANSPARENT_ALPHA_TABLE)
        take_rest(body);
    else if (form == TRANSPARENT_COLOUR)
        check_varints(body, take_u8(body));
    else
        cursor_fail(body, TRIAD_BAD_CHUNK, "unknown form of transparency %u", form);
}

static void check_dpi(cursor *body) {
    const uint64_t infinity = (uint64_t)0x7ff << 52, negative_zero = (uint64_t)1 << 63;
    uint64_t sides[2];
    for (int i = 0; i < 2; i++)
        sides[i] = take_integer(body, sizeof(double));
    for (int i = 0; i < 2; i++)
        if (sides[i] >= infinity && sides[i] != negative_zero)
            cursor_fail(body, TRIAD_BAD_CHUNK, "dpi that is negative or not finite is not a resolution");
}

static void check_text(cursor *body) {
    for (int entry = 0; entry < MAX_TEXT_ENTRIES && body->left; entry++) {
        check_string(body, body->what);
        check_string(body, body->what);
    }
    if (body->left)
        cursor_fail(body, TRIAD_OVER_LIMIT, "the text chunk has more than the limit of %u entries", MAX_TEXT_ENTRIES);
}

static void check_source(cursor *body) {
    const char *name = "a name in the source chunk";
    check_string(body, name);
    for (int record = 0; record < MAX_SOURCE_RECORDS && body->left; record++) {
        check_string(body, name);
        take_sized(body);
    }
    if (body->left)
        cursor_fail(body, TRIAD_OVER_LIMIT, "the source chunk has more than the limit of %u records",
                    MAX_SOURCE_RECORDS);
}

static void check_array(cursor *body) { read_array(body, &(triad_array_info){0}); }
static void check_jpeg(cursor *body) { jpeg_take_chunk(body, &(jpeg_chunk){0}); }

#define NAMED(name) name, "the " name " chunk"

static const chunk_kind KINDS[] = {
    {TRIAD_CHUNK_PALETTE, NAMED("palette"), check_palette},
    {TRIAD_CHUNK_TRANSPARENCY, NAMED("transparency"), check_transparency},
    {TRIAD_CHUNK_ICC_PROFILE, NAMED("icc_profile"), check_opaque},
    {TRIAD_CHUNK_EXIF, NAMED("exif"), check_opaque},
    {TRIAD_CHUNK_XMP, NAMED("xmp"), check_opaque},
    {TRIAD_CHUNK_DPI, NAMED("dpi"), check_dpi},
    {TRIAD_CHUNK_TEXT, NAMED("text"), check_text},
    {TRIAD_CHUNK_DURATION, NAMED("duration"), check_number},
    {TRIAD_CHUNK_LOOP, NAMED("loop"), check_number},
    {TRIAD_CHUNK_GAMMA, NAMED("gamma"), check_number},
    {TRIAD_CHUNK_CHROMATICITY, NAMED("chromaticity"), check_chromaticity},
    {TRIAD_CHUNK_SRGB, NAMED("srgb"), check_srgb},
    {TRIAD_CHUNK_CICP, NAMED("cicp"), check_cicp},
    {TRIAD_CHUNK_SOURCE, NAMED("source"), check_source},
    {TRIAD_CHUNK_ARRAY, NAMED("array"), check_array},
    {TRIAD_CHUNK_JPEG, NAMED("jpeg"), check_jpeg},
};
_Static_assert(sizeof KINDS / sizeof *KINDS == CHUNK_KIND_COUNT, "a chunk_set has room for one of each kind");

const chunk_kind *find_chunk_kind(uint64_t number) {
    for (const chunk_kind *kind = KINDS; kind < KINDS + CHUNK_KIND_COUNT; kind++)
        if (kind->number == number)
            return kind;
    return NULL;
}

const char *triad_chunk_name(uint32_t number) {
    const chunk_kind *kind = find_chunk_kind(number);
    return kind ? kind->name : NULL;
}
