/* Between samples and indices: see "Mapping" in spec/numeric.md. */
#ifndef TRIAD_NUMERIC_MAPPING_H
#define TRIAD_NUMERIC_MAPPING_H

#include "numeric/common/samples.h"
#include "numeric/numeric.h"

enum { FORM_KEYS, FORM_LEVELS, FORM_GRID, FORM_FLOATS };
enum { MIN_BOUND_DIGITS = 128, MIN_BOUND_EXPONENT = -1081, MAX_BOUND_EXPONENT = 1014 };

/* Between samples and ordinals. */
typedef struct {
    int sample_kind, sample_bytes; /* as for format_of */
    int kind;
    int digits, exponent;         /* of FORM_LEVELS: the bound is digits * 2^exponent */
    double step, divisor, offset; /* of FORM_GRID */
} numeric_form;

typedef struct {
    numeric_form form;
    hole_list holes;
    int64_t least;
    uint64_t stride;       /* without a table */
    const uint64_t *table; /* ascending distances from `least`, or NULL */
    size_t table_size;
} numeric_mapping;

typedef struct {
    void (*to_ordinals)(const numeric_form *form, const void *samples, size_t count, int64_t *ordinals);
    void (*from_ordinals)(const numeric_form *form, const int64_t *ordinals, size_t count, void *samples);
    /* Takes any samples, such as a reference's: those that the mapping lacks get an index nearby. */
    void (*to_indices)(const numeric_mapping *mapping, const void *samples, size_t count, void *indices,
                       int index_bytes);
    /* False if an index is beyond the table. The two arrays may be one, if their widths are equal. */
    bool (*from_indices)(const numeric_mapping *mapping, const void *indices, int index_bytes, size_t count,
                         void *samples);
} mapping_kernels;

const mapping_kernels *numeric_mapping_kernels(int target);

#endif
