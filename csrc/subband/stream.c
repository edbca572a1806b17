/* The stream of a subband plane: each block's mean, then its subintervals and their levels in zigzag order. */
#include "subband/blocks.h"

#define TOP_CLASS (SIGNED_EXPONENTS + 1)
#define CLASS_CONTEXTS 24
#define LEVEL_SETS 7
#define LEVEL_CONTEXTS 16
#define MARGIN 2
#define PITCH (SIDE + MARGIN)
#define MEAN_LIMIT 2047

/* What later blocks see of one. The margins, above and to the left, stay zero. */
typedef struct {
    int mean;
    uint8_t classes[1 + BANDS][1 + BANDS];
    uint8_t sizes[PITCH * PITCH];
} neighbour;

struct subband_stream {
    int columns, column, row, mean_step;
    uint8_t subinterval_order[BANDS * BANDS][2], level_order[VECTORS * VECTORS][2];
    signed_model mean, levels[LEVEL_SETS][LEVEL_CONTEXTS];
    bit_model classes[3][CLASS_CONTEXTS][TOP_CLASS];
    neighbour latest[]; /* of each column */
};

static void zigzag(uint8_t (*order)[2], int side) {
    for (int diagonal = 0; diagonal < 2 * side - 1; diagonal++)
        for (int i = 0; i <= diagonal; i++) {
            int row = diagonal % 2 ? i : diagonal - i, column = diagonal - row;
            if (row < side && column < side) {
                (*order)[0] = (uint8_t)row;
                (*order++)[1] = (uint8_t)column;
            }
        }
}

subband_stream *subband_stream_new(int width, int step) {
    subband_stream *stream = calloc(1, sizeof *stream + (size_t)(width / SIDE) * sizeof(neighbour));
    if (stream) {
        stream->columns = width / SIDE;
        stream->mean_step = 1 + (step >> (STEP_BITS + 5));
        zigzag(stream->subinterval_order, BANDS);
        zigzag(stream->level_order, VECTORS);
    }
    return stream;
}

static inline int at_most(int value, int most) { return value < most ? value : most; }

/* Two contexts an octave. */
static inline int level_context(int activity) {
    int shift = (int)bit_length((uint32_t)activity | 2) - 2;
    return at_most(2 * shift + (activity >> shift), LEVEL_CONTEXTS - 1);
}

RANGE_INLINE int code_mean(subband_stream *stream, syntax *s, int guess, int mean) {
    int step = stream->mean_step, miss = mean - guess;
    int steps = syntax_signed(s, &stream->mean, SIGNED_EXPONENTS, (2 * miss + (miss < 0 ? -step : step)) / (2 * step));
    return clamp(guess + steps * step, -MEAN_LIMIT, MEAN_LIMIT);
}

RANGE_INLINE void code_block(subband_stream *stream, syntax *s, subband_block *block) {
    neighbour *slot = &stream->latest[stream->column], own = {0};
    const neighbour *west = stream->column ? slot - 1 : slot, *north = stream->row ? slot : west;
    own.mean = block->mean = code_mean(stream, s, (west->mean + north->mean) >> 1, block->mean);
    for (int i = 0; i < BANDS * BANDS; i++) {
        int r1 = stream->subinterval_order[i][0], r2 = stream->subinterval_order[i][1];
        int around = own.classes[r1][r2 + 1] + own.classes[r1 + 1][r2];
        around = (r1 && r2 ? 2 : 4) * around + west->classes[r1 + 1][r2 + 1] + north->classes[r1 + 1][r2 + 1];
        bit_model *models = stream->classes[!r1 + !r2][at_most(i ? (around + 1) / 2 : around, CLASS_CONTEXTS - 1)];
        int class = syntax_unary(s, models, TOP_CLASS, block->classes[r1][r2]);
        own.classes[r1 + 1][r2 + 1] = block->classes[r1][r2] = (uint8_t)class;
        if (!class)
            continue;
        signed_model *set = stream->levels[at_most(class, LEVEL_SETS) - 1];
        for (int k = i == 0; k < VECTORS * VECTORS; k++) {
            int y = r1 * VECTORS + stream->level_order[k][0], x = r2 * VECTORS + stream->level_order[k][1];
            int at = (y + MARGIN) * PITCH + x + MARGIN;
            uint8_t *size = own.sizes + at;
            int activity = 2 * (size[-1] + size[-PITCH]) + size[-2] + size[-2 * PITCH] + size[-PITCH - 1];
            activity = (activity << (!x || !y)) + west->sizes[at] + north->sizes[at];
            int level = syntax_signed(s, &set[level_context(activity)], class - 1, block->levels[y][x]);
            block->levels[y][x] = (int16_t)level;
            *size = (uint8_t)at_most(abs(level), UINT8_MAX);
        }
    }
    *slot = own;
    if (++stream->column == stream->columns) {
        stream->column = 0;
        stream->row++;
    }
}

void subband_write_block(subband_stream *stream, range_encoder *writer, subband_block *block) {
    syntax s = {.mode = SYNTAX_WRITE, .writer = *writer};
    code_block(stream, &s, block);
    *writer = s.writer;
}

void subband_read_block(subband_stream *stream, range_decoder *reader, subband_block *block) {
    syntax s = {.mode = SYNTAX_READ, .reader = *reader};
    code_block(stream, &s, block);
    *reader = s.reader;
}
