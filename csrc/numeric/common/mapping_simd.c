/* Each step is a plain loop over a block of 64-bit values, which the compiler vectorises. */
/* SIMD targets: all but avx512 */
#include "numeric/common/levels.h"
#include "numeric/common/mapping.h"
#include "simd/simd.h"

enum { BLOCK = 256 };

#define EACH(i) for (size_t i = 0; i < count; i++)
#define EACH_BLOCK(start, size)                                                                                        \
    for (size_t start = 0, size; size = min_u64(count - start, BLOCK), start < count; start += size)

static NOINLINE void widen(const void *from, int bytes, size_t start, size_t count, uint64_t *restrict to) {
    from = (const uint8_t *)from + start * bytes;
    if (bytes == 1)
        EACH(i) to[i] = load_bits(from, 1, i);
    else if (bytes == 2)
        EACH(i) to[i] = load_bits(from, 2, i);
    else if (bytes == 4)
        EACH(i) to[i] = load_bits(from, 4, i);
    else
        memcpy(to, from, count * sizeof *to);
}

static NOINLINE void narrow(const uint64_t *restrict from, size_t count, void *to, int bytes, size_t start) {
    to = (uint8_t *)to + start * bytes;
    if (bytes == 1)
        EACH(i) store_bits(to, 1, i, from[i]);
    else if (bytes == 2)
        EACH(i) store_bits(to, 2, i, from[i]);
    else if (bytes == 4)
        EACH(i) store_bits(to, 4, i, from[i]);
    else
        memcpy(to, from, count * sizeof *from);
}

typedef struct {
    numeric_form form;
    sample_format format;
    level_set levels;
} prepared_form;

static prepared_form prepare(const numeric_form *form) {
    prepared_form p = {.form = *form, .format = format_of(form->sample_kind, form->sample_bytes)};
    if (form->kind == FORM_LEVELS)
        p.levels = levels_of(&p.format, form->digits, form->exponent);
    return p;
}

ALWAYS_INLINE void bits_to_ordinals_as(const prepared_form *p, sample_format f, const uint64_t *restrict bits,
                                       size_t count, int64_t *restrict ordinals) {
    numeric_form form = p->form;
    if (form.kind == FORM_KEYS) {
        EACH(i) ordinals[i] = key_of(&f, bits[i]);
        return;
    }
    EACH(i) {
        uint64_t sign = bits[i] & f.sign, magnitude = min_u64(bits[i] ^ sign, f.infinity - 1);
        if (f.is_float && form.kind == FORM_LEVELS) {
            uint64_t level = level_of(&f, &p->levels, magnitude);
            ordinals[i] = (int64_t)(sign ? -level : level);
        } else {
            double value = value_of(&f, f.is_float ? sign | magnitude : bits[i]);
            double steps = (value - form.offset) * form.divisor / form.step;
            ordinals[i] = (int64_t)nearest_integer(steps < -0x1p52 ? -0x1p52 : steps < 0x1p52 ? steps : 0x1p52);
        }
    }
}

ALWAYS_INLINE void ordinals_to_bits_as(const prepared_form *p, sample_format f, uint64_t *restrict values,
                                       size_t count) {
    numeric_form form = p->form;
    if (form.kind == FORM_KEYS)
        EACH(i) values[i] = bits_of_key(&f, values[i]);
    else if (f.is_float && form.kind == FORM_LEVELS)
        EACH(i) {
            bool is_negative = values[i] >> 63;
            uint64_t magnitude = magnitude_of_level(&f, &p->levels, is_negative ? -values[i] : values[i]);
            values[i] = is_negative ? magnitude | f.sign : magnitude;
        }
    else
        EACH(i) values[i] = nearest_sample(&f, (double)(int64_t)values[i] * form.step / form.divisor + form.offset);
}

/* The common formats are constants in their own copies of the loops. */
#define WITH_FORMAT(function, p, ...)                                                                                  \
    (p->format.is_float && p->format.bytes == 4   ? function(p, format_of('f', 4), __VA_ARGS__)                        \
     : p->format.is_float && p->format.bytes == 8 ? function(p, format_of('f', 8), __VA_ARGS__)                        \
                                                  : function(p, p->format, __VA_ARGS__))

static NOINLINE void bits_to_ordinals(const prepared_form *p, const uint64_t *bits, size_t count, int64_t *ordinals) {
    WITH_FORMAT(bits_to_ordinals_as, p, bits, count, ordinals);
}

static NOINLINE void ordinals_to_bits(const prepared_form *p, uint64_t *values, size_t count) {
    WITH_FORMAT(ordinals_to_bits_as, p, values, count);
}

static void to_ordinals(const numeric_form *form, const void *samples, size_t count, int64_t *ordinals) {
    prepared_form p = prepare(form);
    uint64_t bits[BLOCK];
    EACH_BLOCK(start, size) {
        widen(samples, form->sample_bytes, start, size, bits);
        bits_to_ordinals(&p, bits, size, ordinals + start);
    }
}

static void from_ordinals(const numeric_form *form, const int64_t *ordinals, size_t count, void *samples) {
    prepared_form p = prepare(form);
    uint64_t values[BLOCK];
    EACH_BLOCK(start, size) {
        widen(ordinals, sizeof *ordinals, start, size, values);
        ordinals_to_bits(&p, values, size);
        narrow(values, size, samples, form->sample_bytes, start);
    }
}

/* Replaces each distance by the number of the last entry that is not above it. */
static void search_table(const uint64_t *table, size_t table_size, uint64_t *restrict distances, size_t count) {
    /* Searches that advance together hide one another's latency. */
    enum { GROUP = 8 };
    for (size_t first = 0; first < count; first += GROUP) {
        size_t size = min_u64(count - first, GROUP), found[GROUP] = {0};
        uint64_t wanted[GROUP], differences = 0;
        for (size_t i = 0; i < GROUP; i++) {
            wanted[i] = distances[first + (i < size ? i : 0)];
            differences |= first ? wanted[i] ^ table[distances[first - 1]] : 1;
        }
        for (size_t left = differences ? table_size : 0, half; (half = left / 2); left -= half)
            for (size_t i = 0; i < GROUP; i++)
                found[i] += half & -(size_t)(table[found[i] + half] <= wanted[i]);
        for (size_t i = 0; i < size; i++)
            distances[first + i] = differences ? found[i] : distances[first - 1];
    }
}

static void to_indices(const numeric_mapping *mapping, const void *samples, size_t count, void *indices,
                       int index_bytes) {
    prepared_form p = prepare(&mapping->form);
    uint64_t bits[BLOCK], values[BLOCK], holes = (uint64_t)mapping->holes.count, stride = mapping->stride;
    uint64_t most = largest_unsigned(index_bytes) - holes;
    int64_t ordinals[BLOCK], least = mapping->least;
    EACH_BLOCK(start, size) {
        widen(samples, p.format.bytes, start, size, bits);
        bits_to_ordinals(&p, bits, size, ordinals);
        for (size_t i = 0; i < size; i++)
            values[i] = ordinals[i] > least ? (uint64_t)ordinals[i] - (uint64_t)least : 0;
        if (mapping->table)
            search_table(mapping->table, mapping->table_size, values, size);
        else if (stride > 1)
            for (size_t i = 0; i < size; i++)
                values[i] /= stride;
        for (size_t i = 0; i < size; i++)
            values[i] = holes + min_u64(values[i], most);
        for (uint64_t hole = holes; hole--;)
            for (size_t i = 0; i < size; i++)
                values[i] = bits[i] == mapping->holes.bits[hole] ? hole : values[i];
        narrow(values, size, indices, index_bytes, start);
    }
}

static bool from_indices(const numeric_mapping *mapping, const void *indices, int index_bytes, size_t count,
                         void *samples) {
    prepared_form p = prepare(&mapping->form);
    uint64_t index[BLOCK], values[BLOCK], holes = (uint64_t)mapping->holes.count, least = (uint64_t)mapping->least;
    EACH_BLOCK(start, size) {
        widen(indices, index_bytes, start, size, index);
        if (mapping->table)
            for (size_t i = 0; i < size; i++) {
                uint64_t rank = max_u64(index[i], holes) - holes;
                if (rank >= mapping->table_size)
                    return false;
                values[i] = least + mapping->table[rank];
            }
        else
            for (size_t i = 0; i < size; i++)
                values[i] = least + (index[i] - holes) * mapping->stride;
        ordinals_to_bits(&p, values, size);
        for (uint64_t hole = 0; hole < holes; hole++)
            for (size_t i = 0; i < size; i++)
                values[i] = index[i] == hole ? mapping->holes.bits[hole] : values[i];
        narrow(values, size, samples, p.format.bytes, start);
    }
    return true;
}

const mapping_kernels SIMD_NAME(numeric_mapping_build) = {to_ordinals, from_ordinals, to_indices, from_indices};
