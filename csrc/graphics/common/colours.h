/* Codes a colour that neither the hash prediction nor a candidate matched, byte by byte. */
#ifndef TRIAD_GRAPHICS_COMMON_COLOURS_H
#define TRIAD_GRAPHICS_COMMON_COLOURS_H

#include "graphics/common/mixing.h"

#define MAX_RESIDUAL 7
#define SYMBOL_ESCAPE 15
#define DIFFERENCE_PREDICTED 4
#define DIFFERENCE_CACHED 9
#define CACHE_WAYS 6

/* Either colours, or one byte of each. */
typedef struct {
    colour w, n, nw, ne, ww, nn;
} neighbours;

typedef struct {
    symbol_model residual[8 * 8], residual_slopes[9 * 9 * 9];
    symbol_model high[4 * 16], high_related[16 * 16];
    symbol_model low[4 * 32], low_by_high[16];
} byte_models;

typedef struct {
    symbol_model difference[8 * 4 * 4], difference_history[4 * 16 * 16];
    colour cache[256][CACHE_WAYS]; /* the colour cache: the latest colours with each green */
    int last_differences;
    byte_models bytes[PLANE_MAX_DEPTH];
} colour_models;

/* What is known about a byte before it is coded. */
typedef struct {
    int index, prediction;
    int local_scale;  /* 0 to 7: the expected size of the residual */
    int related[2];   /* bytes that it may depend on */
    uint32_t keys[2]; /* the same, or the colours that they come from */
} byte_context;

ALWAYS_INLINE neighbours bytes_of(const neighbours *at, int index) {
#define BYTE(name) (colour) byte_of(at->name, index)
    return (neighbours){BYTE(w), BYTE(n), BYTE(nw), BYTE(ne), BYTE(ww), BYTE(nn)};
#undef BYTE
}

ALWAYS_INLINE int median_prediction(int w, int n, int nw) {
    return clamp_int(w + n - nw, min_int(w, n), max_int(w, n));
}

/* The bit length of a magnitude, up to 7. */
ALWAYS_INLINE int octave(int size) { return min_int(31 - __builtin_clz(2 * (unsigned)size + 1), 7); }

/* Quantises a signed difference to nine classes. */
ALWAYS_INLINE int slope(int difference) {
    static const uint8_t classes[35] = {0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4,
                                        5, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 8};
    return classes[clamp_int(difference, -17, 17) + 17];
}

ALWAYS_INLINE int slopes(int a, int b, int c) { return (slope(a) * 9 + slope(b)) * 9 + slope(c); }

ALWAYS_INLINE int variation_of(const neighbours *b) {
    return abs((int)(b->w - b->nw)) + abs((int)(b->n - b->nw)) + abs((int)(b->n - b->ne));
}

ALWAYS_INLINE int local_scale_of(const neighbours *b) { return octave(variation_of(b)); }

ALWAYS_INLINE uint32_t texture_of(const neighbours *b) {
    return b->w >> 5 | b->n >> 5 << 3 | b->nw >> 5 << 6 | b->ne >> 5 << 9 | b->ww >> 5 << 12 | b->nn >> 5 << 15;
}

/* A literal byte, as two nibbles. Text and palettes use few distinct values, which a residual would blur. */
ALWAYS_INLINE int code_literal_byte(stream *io, mixer *mix, colour_models *models, const neighbours *at,
                                    const byte_context *o, int value) {
    byte_models *m = &models->bytes[o->index];
    neighbours b = bytes_of(at, o->index);
    int scale_class = max_int(o->local_scale - 4, 0), both = o->related[0] << 8 | o->related[1];
    const uint32_t for_high[CONTEXTS] = {
        scale_class * 16 + (o->prediction >> 4),
        (o->related[0] & 240) + (o->related[1] >> 4),
        o->keys[0],
        o->keys[1],
        both,
        texture_of(&b),
        key_of(b.n >> 4, b.nn >> 4, b.ne >> 4),
        key_of(b.w >> 4, b.ww >> 4, b.nw >> 4),
    };
    int high = code_element(io, mix, ELEMENT_HIGH_NIBBLE + o->index, m->high, m->high_related, for_high, value >> 4);
    const uint32_t for_low[CONTEXTS] = {
        scale_class * 32 + clamp_int(o->prediction - 16 * high + 8, 0, 31),
        high,
        key_of(o->keys[0], high, 0),
        key_of(o->keys[1], high, 0),
        both * 16 + high,
        (texture_of(&b) & 4095) * 16 + high,
        b.ne * 16 + high,
        clamp_int((int)b.n - 16 * high + 1, 0, 17) * 18 + clamp_int((int)b.ne - 16 * high + 1, 0, 17),
    };
    return 16 * high +
           code_element(io, mix, ELEMENT_LOW_NIBBLE + o->index, m->low, m->low_by_high, for_low, value & 15);
}

/* A byte as a small residual from its prediction, or else as a literal. `lead_residual` is the previous byte's
 * residual. */
static NOINLINE int code_residual_byte(stream *io, mixer *mix, colour_models *models, const neighbours *at,
                                       const byte_context *o, int lead_residual, int gradient, int value) {
    byte_models *m = &models->bytes[o->index];
    neighbours b = bytes_of(at, o->index);
    int w = (int)b.w - o->prediction, n = (int)b.n - o->prediction, ne = (int)b.ne - o->prediction;
    const uint32_t contexts[CONTEXTS] = {
        o->local_scale * 8 + octave(abs(lead_residual)),
        slope(lead_residual) * 81 + gradient,
        o->prediction,
        o->prediction << 8 | o->related[0],
        o->prediction << 16 | o->related[0] << 8 | o->related[1],
        clamp_int(w + 8, 0, 16) * 17 + clamp_int(n + 8, 0, 16),
        slopes(w, n, ne) * 9 + slope(lead_residual),
        clamp_int(lead_residual + 16, 0, 32),
    };
    int residual = (int8_t)(value - o->prediction);
    int symbol = abs(residual) <= MAX_RESIDUAL ? residual + MAX_RESIDUAL : SYMBOL_ESCAPE;
    symbol = code_element(io, mix, ELEMENT_RESIDUAL + o->index, m->residual, m->residual_slopes, contexts, symbol);
    return symbol < SYMBOL_ESCAPE ? (o->prediction + symbol - MAX_RESIDUAL) & 255
                                  : code_literal_byte(io, mix, models, at, o, value);
}

/* Most pixels never get here, so the work is not inlined. The local copy keeps the caller's stream in registers. */
ALWAYS_INLINE int code_byte(stream *io, mixer *mix, colour_models *models, neighbours at, byte_context context,
                            int lead_residual, int gradient, int value) {
    stream local = *io;
    value = code_residual_byte(&local, mix, models, &at, &context, lead_residual, gradient, value);
    *io = local;
    return value;
}

/* A byte that is neither the lead byte nor red or blue: alpha, or the rest of a label. */
ALWAYS_INLINE int code_extra_byte(stream *io, mixer *mix, colour_models *models, const neighbours *at, int index,
                                  int lead, int lead_residual, int value) {
    neighbours b = bytes_of(at, index);
    int prediction = median_prediction((int)b.w, (int)b.n, (int)b.nw);
    byte_context context = {index, prediction, local_scale_of(&b), {lead, (int)b.w}, {(uint32_t)lead, b.w}};
    int gradient = slope((int)(b.w + b.n) - 2 * prediction) * 9 + slope((int)b.ne - prediction);
    return code_byte(io, mix, models, *at, context, lead_residual, gradient, value);
}

/* The colour differences R - G or B - G of the four nearest neighbours. */
typedef struct {
    int w, n, nw, ne;
} differences;

ALWAYS_INLINE differences differences_of(const neighbours *at, int index) {
#define DIFFERENCE(name) (byte_of(at->name, index) - byte_of(at->name, 1))
    return (differences){DIFFERENCE(w), DIFFERENCE(n), DIFFERENCE(nw), DIFFERENCE(ne)};
#undef DIFFERENCE
}

/* An anti-aliased edge blends two colours, so across one, red and blue are linear in green. */
ALWAYS_INLINE void predict_red_blue(const neighbours *at, const differences t[2], int green, int lead_residual,
                                    int predicted_rb[2]) {
    int n = byte_of(at->n, 1), to_w = byte_of(at->w, 1) - n, to_ne = byte_of(at->ne, 1) - n;
    bool westward = abs(to_w) >= abs(to_ne);
    int rise = westward ? to_w : to_ne;
    bool edge = abs(rise) > 12 && abs(lead_residual) > 4;
    int along = edge ? clamp_int((green - n) * 256 / rise, -256, 512) : 0;
    for (int i = 0; i < 2; i++) {
        int on_line = t[i].n + ((((westward ? t[i].w : t[i].ne) - t[i].n) * along + 128) >> 8);
        predicted_rb[i] = clamp_int(green + (edge ? on_line : median_prediction(t[i].w, t[i].n, t[i].nw)), 0, 255);
    }
}

ALWAYS_INLINE int difference_symbol(const colour *cache, const int predicted_rb[2], int lead_residual, colour rgb) {
    int red = byte_of(rgb, 0) - predicted_rb[0], blue = byte_of(rgb, 2) - predicted_rb[1];
    int symbol = abs(red) <= 1 && abs(blue) <= 1 ? DIFFERENCE_PREDICTED + 3 * red + blue : SYMBOL_ESCAPE;
    if (symbol == SYMBOL_ESCAPE || (symbol != DIFFERENCE_PREDICTED && abs(lead_residual) > 3))
        for (int i = CACHE_WAYS; i--;)
            symbol = cache[i] == rgb ? DIFFERENCE_CACHED + i : symbol;
    return symbol;
}

ALWAYS_INLINE void move_to_front(colour *cache, colour rgb) {
    colour moved = rgb;
    for (int i = 0; i < CACHE_WAYS; i++) {
        colour held = cache[i];
        cache[i] = moved;
        if (held == rgb)
            break;
        moved = held;
    }
}

ALWAYS_INLINE colour rgb_of(int red, int green, int blue) {
    return (colour)((red & 255) | green << 8 | (blue & 255) << 16);
}

/* The RGB of a colour whose green is known, and had the residual `lead_residual`. */
ALWAYS_INLINE colour code_colour_difference(stream *io, mixer *mix, colour_models *m, const neighbours *at, int green,
                                            int lead_residual, colour rgb) {
    const differences t[2] = {differences_of(at, 0), differences_of(at, 2)};
    int predicted_rb[2];
    predict_red_blue(at, t, green, lead_residual, predicted_rb);
    colour *cache = m->cache[green], predicted = rgb_of(predicted_rb[0], green, predicted_rb[1]);
    int local_scale =
        octave(abs(t[0].w - t[0].n) + abs(t[1].w - t[1].n) + abs(t[0].n - t[0].ne) + abs(t[1].n - t[1].ne));
    int red = predicted_rb[0] - green, blue = predicted_rb[1] - green;
    int cached_red = byte_of(cache[0], 0) - predicted_rb[0], cached_blue = byte_of(cache[0], 2) - predicted_rb[1];
    int distance = abs(cached_red) + abs(cached_blue);
    int next_distance = abs(byte_of(cache[1], 0) - predicted_rb[0]) + abs(byte_of(cache[1], 2) - predicted_rb[1]);
    bool is_candidate = predicted == (at->w & 0xFFFFFF) || predicted == (at->n & 0xFFFFFF);
    int cache_match = is_candidate ? 0 : !distance ? 1 : 2 + (distance <= next_distance);
    const uint32_t contexts[CONTEXTS] = {
        (local_scale * 4 + min_int((octave(abs(lead_residual)) + 1) / 2, 3)) * 4 + cache_match,
        ((cache_match * 16 + m->last_differences) * 2 + (abs(lead_residual) > 3)) * 8 + octave(distance),
        slopes(t[0].w + t[0].n - 2 * red, t[1].w + t[1].n - 2 * blue, lead_residual),
        slopes(t[0].w - red, t[0].n - red, t[0].ne - red) * 729 + slopes(t[1].w - blue, t[1].n - blue, t[1].ne - blue),
        clamp_int(cached_red + 3, 0, 6) * 7 + clamp_int(cached_blue + 3, 0, 6),
        predicted,
        key_of(predicted, cache[0], 0),
        key_of(at->w, green, 0),
    };
    int symbol = DECODING ? 0 : difference_symbol(cache, predicted_rb, lead_residual, rgb);
    symbol = code_element(io, mix, ELEMENT_DIFFERENCE, m->difference, m->difference_history, contexts, symbol);
    m->last_differences = (m->last_differences & 3) * 4 + (symbol != DIFFERENCE_PREDICTED) +
                          (symbol >= DIFFERENCE_CACHED) + (symbol == SYMBOL_ESCAPE);
    if (symbol < DIFFERENCE_CACHED) {
        rgb = rgb_of(predicted_rb[0] + symbol / 3 - 1, green, predicted_rb[1] + symbol % 3 - 1);
    } else if (symbol < SYMBOL_ESCAPE) {
        rgb = cache[symbol - DIFFERENCE_CACHED];
    } else {
        /* Under subpixel text, the red of a pixel lies next to the blue of the one before. */
        int bytes[2], adjacent = byte_of(at->w, 2);
        for (int i = 0; i < 2; i++) {
            int difference = predicted_rb[i] - green,
                gradient = slope(t[i].w + t[i].n - 2 * difference) * 9 + slope(t[i].ne - difference);
            byte_context context = {
                2 * i, predicted_rb[i], local_scale, {green, adjacent}, {(uint32_t)green, (uint32_t)adjacent}};
            adjacent = bytes[i] = code_byte(io, mix, m, *at, context, lead_residual, gradient, byte_of(rgb, 2 * i));
            lead_residual = adjacent - predicted_rb[i];
        }
        rgb = rgb_of(bytes[0], green, bytes[1]);
    }
    move_to_front(cache, rgb);
    return rgb;
}

#endif
