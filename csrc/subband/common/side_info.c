/* The range-coded side information of a subband plane: each block's mean, then the classes of its subintervals. */
#include "subband/common/blocks.h"

#define DIAGONALS (2 * BANDS - 1)
#define CLASS_CONTEXTS 14
#define MEAN_LIMIT 2047
#define PITCH (BANDS + 1)

/* What later blocks need to know of a block. Its classes have a margin of zeros above and to the left. */
typedef struct {
    int mean, diagonals;
    uint8_t classes[PITCH * PITCH];
} neighbour;

struct subband_side_info {
    int columns, column, row, mean_step;
    signed_model mean;
    symbol_model diagonals[DIAGONALS / 4 + 1], classes[CLASS_CONTEXTS];
    bit_model dense[MAX_CLASS + 1][CLASS_CONTEXTS];
    neighbour latest[]; /* of each column */
};

subband_side_info *subband_side_info_new(int width, int step) {
    subband_side_info *o = calloc(1, sizeof *o + (size_t)(width / SIDE) * sizeof(neighbour));
    if (o) {
        o->columns = width / SIDE;
        o->mean_step = 1 + (step >> (STEP_BITS + 5));
    }
    return o;
}

static int diagonals_used(const subband_block *block) {
    int used = 0;
    for (int i = 0; i < SUBINTERVALS; i++) {
        int needed = block->classes[i] ? i / BANDS + i % BANDS + 1 : 0;
        used = needed > used ? needed : used;
    }
    return used;
}

ALWAYS_INLINE int code_mean(subband_side_info *o, syntax *s, int prediction, int mean) {
    int step = o->mean_step, residual = mean - prediction;
    int steps = syntax_signed(s, &o->mean, (2 * residual + (residual < 0 ? -step : step)) / (2 * step));
    return clamp_int(prediction + steps * step, -MEAN_LIMIT, MEAN_LIMIT);
}

ALWAYS_INLINE int code_side_info(subband_side_info *o, syntax *s, subband_block *block, uint8_t *kept) {
    neighbour *slot = &o->latest[o->column], own = {0};
    const neighbour *west = o->column ? slot - 1 : slot, *north = o->row ? slot : west;
    int count = 0;
    own.mean = block->mean = code_mean(o, s, (west->mean + north->mean) >> 1, block->mean);
    own.diagonals = syntax_symbol(s, &o->diagonals[(west->diagonals + north->diagonals) / 8],
                                  s->mode == SYNTAX_WRITE ? diagonals_used(block) : 0);
    for (int diagonal = 0; diagonal < own.diagonals; diagonal++) {
        const int first = clamp_int(diagonal - (BANDS - 1), 0, BANDS), last = diagonal - first;
        for (int k = first; k <= last; k++) {
            const int r1 = diagonal % 2 ? k : diagonal - k, r2 = diagonal - r1;
            const int i = r1 * BANDS + r2, at = (r1 + 1) * PITCH + r2 + 1;
            const int inside = (own.classes[at - 1] + own.classes[at - PITCH]) << (!r1 || !r2);
            const int beside = (west->classes[at] + north->classes[at]) * (diagonal ? 1 : 3);
            const int context = clamp_int((2 * inside + beside + 1) / 3, 0, CLASS_CONTEXTS - 1);
            const int class = syntax_symbol(s, &o->classes[context], block->classes[i]);
            own.classes[at] = block->classes[i] = (uint8_t)class;
            if (class) {
                block->dense[i] = syntax_bit(s, &o->dense[class][context], block->dense[i]);
                kept[count++] = (uint8_t)i;
            }
        }
    }
    *slot = own;
    if (++o->column == o->columns) {
        o->column = 0;
        o->row++;
    }
    return count;
}

int subband_code_side_info(subband_side_info *o, syntax *s, subband_block *block, uint8_t kept[SUBINTERVALS]) {
    /* A local copy whose mode is known stays in registers. */
    syntax writer = {.mode = SYNTAX_WRITE, .writer = s->writer}, reader = {.mode = SYNTAX_READ, .reader = s->reader};
    int count =
        s->mode == SYNTAX_READ ? code_side_info(o, &reader, block, kept) : code_side_info(o, &writer, block, kept);
    s->writer = writer.writer;
    s->reader = reader.reader;
    return count;
}
