#include "container/format.h"

#define COUNT(table) (sizeof(table) / sizeof *(table))

static const char *const SAMPLE_TYPES[] = {
    [TRIAD_BOOL] = "bool",   [TRIAD_UINT8] = "uint8",     [TRIAD_UINT16] = "uint16",   [TRIAD_INT16] = "int16",
    [TRIAD_INT32] = "int32", [TRIAD_FLOAT32] = "float32", [TRIAD_INT8] = "int8",       [TRIAD_UINT32] = "uint32",
    [TRIAD_INT64] = "int64", [TRIAD_UINT64] = "uint64",   [TRIAD_FLOAT16] = "float16", [TRIAD_FLOAT64] = "float64",
};

static const struct {
    const char *name;
    triad_sample_type sample_type;
    uint32_t channels;
} MODES[] = {
    [TRIAD_MODE_1] = {"1", TRIAD_BOOL, 1},
    [TRIAD_MODE_L] = {"L", TRIAD_UINT8, 1},
    [TRIAD_MODE_LA] = {"LA", TRIAD_UINT8, 2},
    [TRIAD_MODE_RGB] = {"RGB", TRIAD_UINT8, 3},
    [TRIAD_MODE_RGBA] = {"RGBA", TRIAD_UINT8, 4},
    [TRIAD_MODE_I16] = {"I;16", TRIAD_UINT16, 1},
    [TRIAD_MODE_I] = {"I", TRIAD_INT32, 1},
    [TRIAD_MODE_F] = {"F", TRIAD_FLOAT32, 1},
    [TRIAD_MODE_P] = {"P", TRIAD_UINT8, 1},
    [TRIAD_MODE_PA] = {"PA", TRIAD_UINT8, 2},
    [TRIAD_MODE_CMYK] = {"CMYK", TRIAD_UINT8, 4},
    [TRIAD_MODE_YCBCR] = {"YCbCr", TRIAD_UINT8, 3},
    [TRIAD_MODE_LAB] = {"LAB", TRIAD_UINT8, 3},
    [TRIAD_MODE_HSV] = {"HSV", TRIAD_UINT8, 3},
    [TRIAD_MODE_I16L] = {"I;16L", TRIAD_UINT16, 1},
    [TRIAD_MODE_I16B] = {"I;16B", TRIAD_UINT16, 1},
    [TRIAD_MODE_I16N] = {"I;16N", TRIAD_UINT16, 1},
    [TRIAD_MODE_LA_PREMULTIPLIED] = {"La", TRIAD_UINT8, 2},
    [TRIAD_MODE_RGBA_PREMULTIPLIED] = {"RGBa", TRIAD_UINT8, 4},
    [TRIAD_MODE_RGBX] = {"RGBX", TRIAD_UINT8, 4},
};

enum {
    BYTES = 1 << TRIAD_BOOL | 1 << TRIAD_UINT8,
    UNSIGNED = BYTES | 1 << TRIAD_UINT16,
    NARROW = UNSIGNED | 1 << TRIAD_INT16,
    PREDICTIVE_TYPES = NARROW | 1 << TRIAD_INT32 | 1 << TRIAD_FLOAT32,
    ALL_TYPES = (1 << COUNT(SAMPLE_TYPES)) - 1,
};

static const struct {
    const char *name;
    uint32_t max_channels, sample_types;
    int min_scale_log2, max_scale_log2; /* its native scales */
    uint32_t types_with_references;
} METHODS[] = {
    [TRIAD_METHOD_STORED] = {"stored", MAX_CHANNELS, ALL_TYPES, 0, 0, 0},
    [TRIAD_METHOD_PREDICTIVE] = {"predictive", 3, PREDICTIVE_TYPES, 0, 0, NARROW},
    [TRIAD_METHOD_GRAPHICS] = {"graphics", 4, ALL_TYPES, 0, 0, ALL_TYPES},
    [TRIAD_METHOD_ADAPTIVE] = {"adaptive", 4, UNSIGNED, -3, 0, 0},
    [TRIAD_METHOD_ZONAL] = {"zonal", 4, BYTES, 0, 0, 0},
    [TRIAD_METHOD_APERTURE] = {"aperture", 4, UNSIGNED, 0, 0, 0},
    [TRIAD_METHOD_FRACTAL] = {"fractal", 4, BYTES, 0, 2, 0},
    [TRIAD_METHOD_SPHERICAL] = {"spherical", 4, BYTES, 0, 2, 0},
    [TRIAD_METHOD_SUBBAND] = {"subband", 4, BYTES, 0, 0, 0},
    [TRIAD_METHOD_NUMERIC] = {"numeric", 3, ALL_TYPES, 0, 0, ALL_TYPES},
    [TRIAD_METHOD_JPEG] = {"jpeg", 4, UNSIGNED, 0, 0, 0},
    [TRIAD_METHOD_BILEVEL] = {"bilevel", 1, ALL_TYPES, 0, 0, 0},
};

const char *triad_sample_type_name(uint32_t sample_type) {
    return sample_type < COUNT(SAMPLE_TYPES) ? SAMPLE_TYPES[sample_type] : NULL;
}

const char *triad_mode_name(uint32_t mode) { return mode < COUNT(MODES) ? MODES[mode].name : NULL; }

const char *triad_method_name(uint32_t method) { return method < COUNT(METHODS) ? METHODS[method].name : NULL; }

bool mode_allows(triad_mode mode, triad_sample_type sample_type, uint32_t channels) {
    return mode == TRIAD_MODE_NONE || (MODES[mode].sample_type == sample_type && MODES[mode].channels == channels);
}

bool method_holds(triad_method method, triad_sample_type sample_type, uint32_t channels) {
    return METHODS[method].sample_types >> sample_type & 1 && channels <= METHODS[method].max_channels;
}

bool method_takes_references(triad_method method, triad_sample_type sample_type) {
    return METHODS[method].types_with_references >> sample_type & 1;
}

bool method_has_scale(triad_method method, int scale_log2) {
    return METHODS[method].min_scale_log2 <= scale_log2 && scale_log2 <= METHODS[method].max_scale_log2;
}
