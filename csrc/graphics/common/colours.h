/* The bytes of a colour that no guess supplied. */
#ifndef TRIAD_GRAPHICS_COMMON_COLOURS_H
#define TRIAD_GRAPHICS_COMMON_COLOURS_H

#include "graphics/common/mixing.h"

#define NEAR_REACH 7
#define SYMBOL_OTHER 15
#define TINT_EXPECTED 4
#define TINT_SHADE 9
#define SHADES 6

/* Either colours, or one byte of each. */
typedef struct {
    colour w, n, nw, ne, ww, nn;
} neighbours;

typedef struct {
    symbol_model near[8 * 8], near_slopes[9 * 9 * 9];
    symbol_model high[4 * 16], high_clues[16 * 16];
    symbol_model low[4 * 32], low_plain[16];
} byte_models;

typedef struct {
    symbol_model tint[8 * 4 * 4], tint_history[4 * 16 * 16];
    colour shades[256][SHADES]; /* the colour cache: for each green, the latest colours that had it */
    int last_tints;
    byte_models bytes[PLANE_MAX_DEPTH];
} colour_models;

/* What is known about a byte before it is coded. */
typedef struct {
    int index, guess;
    int spread;       /* 0 to 7: how far off the guess is likely to be */
    int clues[2];     /* bytes that it may depend on */
    uint32_t keys[2]; /* the same, or the colours that they come from */
} byte_outlook;

ALWAYS_INLINE neighbours bytes_of(const neighbours *at, int index) {
#define BYTE(name) (colour) byte_of(at->name, index)
    return (neighbours){BYTE(w), BYTE(n), BYTE(nw), BYTE(ne), BYTE(ww), BYTE(nn)};
#undef BYTE
}

ALWAYS_INLINE int median_guess(int w, int n, int nw) { return clamp_int(w + n - nw, min_int(w, n), max_int(w, n)); }

/* The bit length of a size, up to 7. */
ALWAYS_INLINE int octave(int size) { return min_int(31 - __builtin_clz(2 * (unsigned)size + 1), 7); }

/* A signed difference in nine classes. */
ALWAYS_INLINE int slope(int difference) {
    static const uint8_t classes[35] = {0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4,
                                        5, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 8};
    return classes[clamp_int(difference, -17, 17) + 17];
}

ALWAYS_INLINE int slopes(int a, int b, int c) { return (slope(a) * 9 + slope(b)) * 9 + slope(c); }

ALWAYS_INLINE int spread_of(const neighbours *b) {
    return octave(abs((int)(b->w - b->nw)) + abs((int)(b->n - b->nw)) + abs((int)(b->n - b->ne)));
}

ALWAYS_INLINE uint32_t outline_of(const neighbours *b) {
    return b->w >> 5 | b->n >> 5 << 3 | b->nw >> 5 << 6 | b->ne >> 5 << 9 | b->ww >> 5 << 12 | b->nn >> 5 << 15;
}

/* A byte by its value, in two halves. Text and palettes use a few values, which a difference would blur. */
ALWAYS_INLINE int code_far_byte(stream *io, mixer *mix, colour_models *models, const neighbours *at,
                                const byte_outlook *o, int value) {
    byte_models *m = &models->bytes[o->index];
    neighbours b = bytes_of(at, o->index);
    int level = max_int(o->spread - 4, 0), both = o->clues[0] << 8 | o->clues[1];
    const uint32_t for_high[CONTEXTS] = {
        level * 16 + (o->guess >> 4),
        (o->clues[0] & 240) + (o->clues[1] >> 4),
        o->keys[0],
        o->keys[1],
        both,
        outline_of(&b),
        key_of(b.n >> 4, b.nn >> 4, b.ne >> 4),
        key_of(b.w >> 4, b.ww >> 4, b.nw >> 4),
    };
    int high = code_answer(io, mix, ASK_HIGH + o->index, m->high, m->high_clues, for_high, value >> 4);
    const uint32_t for_low[CONTEXTS] = {
        level * 32 + clamp_int(o->guess - 16 * high + 8, 0, 31),
        high,
        key_of(o->keys[0], high, 0),
        key_of(o->keys[1], high, 0),
        both * 16 + high,
        (outline_of(&b) & 4095) * 16 + high,
        b.ne * 16 + high,
        clamp_int((int)b.n - 16 * high + 1, 0, 17) * 18 + clamp_int((int)b.ne - 16 * high + 1, 0, 17),
    };
    return 16 * high + code_answer(io, mix, ASK_LOW + o->index, m->low, m->low_plain, for_low, value & 15);
}

/* A byte by its difference from the guess, if that is small. `missed` is that difference for the byte before. */
static NOINLINE int code_near_byte(stream *io, mixer *mix, colour_models *models, const neighbours *at,
                                   const byte_outlook *o, int missed, int leaning, int value) {
    byte_models *m = &models->bytes[o->index];
    neighbours b = bytes_of(at, o->index);
    int w = (int)b.w - o->guess, n = (int)b.n - o->guess, ne = (int)b.ne - o->guess;
    const uint32_t contexts[CONTEXTS] = {
        o->spread * 8 + octave(abs(missed)),
        slope(missed) * 81 + leaning,
        o->guess,
        o->guess << 8 | o->clues[0],
        o->guess << 16 | o->clues[0] << 8 | o->clues[1],
        clamp_int(w + 8, 0, 16) * 17 + clamp_int(n + 8, 0, 16),
        slopes(w, n, ne) * 9 + slope(missed),
        clamp_int(missed + 16, 0, 32),
    };
    int residual = (int8_t)(value - o->guess);
    int symbol = abs(residual) <= NEAR_REACH ? residual + NEAR_REACH : SYMBOL_OTHER;
    symbol = code_answer(io, mix, ASK_NEAR + o->index, m->near, m->near_slopes, contexts, symbol);
    return symbol < SYMBOL_OTHER ? (o->guess + symbol - NEAR_REACH) & 255
                                 : code_far_byte(io, mix, models, at, o, value);
}

/* Most pixels never get here, so it is not inlined, and the copy keeps the caller's stream in registers. */
ALWAYS_INLINE int code_byte(stream *io, mixer *mix, colour_models *models, neighbours at, byte_outlook outlook,
                            int missed, int leaning, int value) {
    stream local = *io;
    value = code_near_byte(&local, mix, models, &at, &outlook, missed, leaning, value);
    *io = local;
    return value;
}

/* A byte that is neither the lead nor part of a tint: alpha, or the rest of a label. */
ALWAYS_INLINE int code_plain_byte(stream *io, mixer *mix, colour_models *models, const neighbours *at, int index,
                                  int lead, int missed, int value) {
    neighbours b = bytes_of(at, index);
    int guess = median_guess((int)b.w, (int)b.n, (int)b.nw);
    byte_outlook outlook = {index, guess, spread_of(&b), {lead, (int)b.w}, {(uint32_t)lead, b.w}};
    int leaning = slope((int)(b.w + b.n) - 2 * guess) * 9 + slope((int)b.ne - guess);
    return code_byte(io, mix, models, *at, outlook, missed, leaning, value);
}

/* Red or blue, less green, at the four nearest neighbours. */
typedef struct {
    int w, n, nw, ne;
} tints;

ALWAYS_INLINE tints tints_of(const neighbours *at, int index) {
#define TINT(name) (byte_of(at->name, index) - byte_of(at->name, 1))
    return (tints){TINT(w), TINT(n), TINT(nw), TINT(ne)};
#undef TINT
}

/* The expected red and blue. An anti-aliased edge blends two colours, so across one they follow green in a line. */
ALWAYS_INLINE void expect_tint(const neighbours *at, const tints t[2], int green, int missed, int expected[2]) {
    int n = byte_of(at->n, 1), to_w = byte_of(at->w, 1) - n, to_ne = byte_of(at->ne, 1) - n;
    bool westward = abs(to_w) >= abs(to_ne);
    int rise = westward ? to_w : to_ne;
    bool edge = abs(rise) > 12 && abs(missed) > 4;
    int along = edge ? clamp_int((green - n) * 256 / rise, -256, 512) : 0;
    for (int i = 0; i < 2; i++) {
        int on_line = t[i].n + ((((westward ? t[i].w : t[i].ne) - t[i].n) * along + 128) >> 8);
        expected[i] = clamp_int(green + (edge ? on_line : median_guess(t[i].w, t[i].n, t[i].nw)), 0, 255);
    }
}

ALWAYS_INLINE int tint_symbol(const colour *shades, const int expected[2], int missed, colour rgb) {
    int red = byte_of(rgb, 0) - expected[0], blue = byte_of(rgb, 2) - expected[1];
    int symbol = abs(red) <= 1 && abs(blue) <= 1 ? TINT_EXPECTED + 3 * red + blue : SYMBOL_OTHER;
    if (symbol == SYMBOL_OTHER || (symbol != TINT_EXPECTED && abs(missed) > 3))
        for (int i = SHADES; i--;)
            symbol = shades[i] == rgb ? TINT_SHADE + i : symbol;
    return symbol;
}

ALWAYS_INLINE void move_to_front(colour *shades, colour rgb) {
    colour moved = rgb;
    for (int i = 0; i < SHADES; i++) {
        colour held = shades[i];
        shades[i] = moved;
        if (held == rgb)
            break;
        moved = held;
    }
}

ALWAYS_INLINE colour rgb_of(int red, int green, int blue) {
    return (colour)((red & 255) | green << 8 | (blue & 255) << 16);
}

/* The first three bytes of a colour whose green is known, and was `missed` above its guess. */
ALWAYS_INLINE colour code_tint(stream *io, mixer *mix, colour_models *m, const neighbours *at, int green, int missed,
                               colour rgb) {
    const tints t[2] = {tints_of(at, 0), tints_of(at, 2)};
    int expected[2];
    expect_tint(at, t, green, missed, expected);
    colour *shades = m->shades[green], likely = rgb_of(expected[0], green, expected[1]);
    int spread = octave(abs(t[0].w - t[0].n) + abs(t[1].w - t[1].n) + abs(t[0].n - t[0].ne) + abs(t[1].n - t[1].ne));
    int red = expected[0] - green, blue = expected[1] - green;
    int shade_red = byte_of(shades[0], 0) - expected[0], shade_blue = byte_of(shades[0], 2) - expected[1];
    int distance = abs(shade_red) + abs(shade_blue);
    int next_distance = abs(byte_of(shades[1], 0) - expected[0]) + abs(byte_of(shades[1], 2) - expected[1]);
    bool offered = likely == (at->w & 0xFFFFFF) || likely == (at->n & 0xFFFFFF);
    int standing = offered ? 0 : !distance ? 1 : 2 + (distance <= next_distance);
    const uint32_t contexts[CONTEXTS] = {
        (spread * 4 + min_int((octave(abs(missed)) + 1) / 2, 3)) * 4 + standing,
        ((standing * 16 + m->last_tints) * 2 + (abs(missed) > 3)) * 8 + octave(distance),
        slopes(t[0].w + t[0].n - 2 * red, t[1].w + t[1].n - 2 * blue, missed),
        slopes(t[0].w - red, t[0].n - red, t[0].ne - red) * 729 + slopes(t[1].w - blue, t[1].n - blue, t[1].ne - blue),
        clamp_int(shade_red + 3, 0, 6) * 7 + clamp_int(shade_blue + 3, 0, 6),
        likely,
        key_of(likely, shades[0], 0),
        key_of(at->w, green, 0),
    };
    int symbol = DECODING ? 0 : tint_symbol(shades, expected, missed, rgb);
    symbol = code_answer(io, mix, ASK_TINT, m->tint, m->tint_history, contexts, symbol);
    m->last_tints =
        (m->last_tints & 3) * 4 + (symbol != TINT_EXPECTED) + (symbol >= TINT_SHADE) + (symbol == SYMBOL_OTHER);
    if (symbol < TINT_SHADE) {
        rgb = rgb_of(expected[0] + symbol / 3 - 1, green, expected[1] + symbol % 3 - 1);
    } else if (symbol < SYMBOL_OTHER) {
        rgb = shades[symbol - TINT_SHADE];
    } else {
        /* Under subpixel text, the red of a pixel lies next to the blue of the one before. */
        int bytes[2], beside = byte_of(at->w, 2);
        for (int i = 0; i < 2; i++) {
            int tint = expected[i] - green, leaning = slope(t[i].w + t[i].n - 2 * tint) * 9 + slope(t[i].ne - tint);
            byte_outlook outlook = {2 * i, expected[i], spread, {green, beside}, {(uint32_t)green, (uint32_t)beside}};
            beside = bytes[i] = code_byte(io, mix, m, *at, outlook, missed, leaning, byte_of(rgb, 2 * i));
            missed = beside - expected[i];
        }
        rgb = rgb_of(bytes[0], green, bytes[1]);
    }
    move_to_front(shades, rgb);
    return rgb;
}

#endif
