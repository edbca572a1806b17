/* The IDCT is written in vectors. The loops over rows are plain, and keep to 16 bits so that compilers vectorise them
 * well. */
/* SIMD targets: all but avx512 */
#include "jpeg/dec/pixels.h"
#include "simd/simd.h"

/* ---- Inverse DCT ---- */

/* libjpeg's factorisation multiplied out, for each pair of frequencies and then each sample. Only the results of its
 * two passes are rounded, so this gives the same. */
static const int16_t BASIS[4][8][2] = {
    {{8192, 11363},
     {8192, 9633},
     {8192, 6437},
     {8192, 2260},
     {8192, -2260},
     {8192, -6437},
     {8192, -9633},
     {8192, -11363}},
    {{10703, 9633},
     {4433, -2259},
     {-4433, -11362},
     {-10703, -6436},
     {-10703, 6436},
     {-4433, 11362},
     {4433, 2259},
     {10703, -9633}},
    {{8192, 6437},
     {-8192, -11362},
     {-8192, 2261},
     {8192, 9633},
     {8192, -9633},
     {-8192, -2261},
     {-8192, 11362},
     {8192, -6437}},
    {{4433, 2260},
     {-10704, -6436},
     {10704, 9633},
     {-4433, -11363},
     {-4433, 11363},
     {10704, -9633},
     {-10704, 6436},
     {4433, -2260}},
};
enum { COLUMN_SHIFT = 11, ROW_SHIFT = 18, SHORT_LANES = 2 * SIMD_LANES };

/* Frequencies `u` and `u + 2` of some columns, times the basis at sample `y`. Sums may wrap, so they are unsigned. */
ALWAYS_INLINE vu32 two_terms(const int16_t *columns, int u, int y) {
    vu32 low = (vu32)widen_u16((const uint16_t *)columns + 8 * u);
    vu32 high = (vu32)widen_u16((const uint16_t *)columns + 8 * (u + 2));
    const int16_t factors[2] = {BASIS[u / 2][y][u % 2], BASIS[u / 2 + 1][y][u % 2]};
    return (vu32)madd_i16((vi16)(low | high << 16), splat_pair(factors));
}

ALWAYS_INLINE void transform_columns(const int16_t *restrict from, int16_t *restrict to) {
    UNROLLED_FOR (int x = 0; x < 8; x += SIMD_LANES)
        UNROLLED_FOR (int y = 0; y < 4; y++) {
            vu32 even = two_terms(from + x, 0, y) + two_terms(from + x, 4, y) + (1 << (COLUMN_SHIFT - 1));
            vu32 odd = two_terms(from + x, 1, y) + two_terms(from + x, 5, y);
            narrow_i16(to + 8 * y + x, (vi32)(even + odd) >> COLUMN_SHIFT);
            narrow_i16(to + 8 * (7 - y) + x, (vi32)(even - odd) >> COLUMN_SHIFT);
        }
}

ALWAYS_INLINE void transform_rows(const int16_t *restrict from, uint8_t *restrict to, size_t stride) {
    for (int y = 0; y < 8; y++, from += 8, to += stride)
        UNROLLED_FOR (int x = 0; x < 8; x += SIMD_LANES) {
            vu32 sum = splat_u32(257 << (ROW_SHIFT - 1)); /* 128, and a half */
            UNROLLED_FOR (int pair = 0; pair < 4; pair++)
                sum += (vu32)madd_i16(splat_pair(from + 2 * pair), load_i16(BASIS[pair][x]));
            narrow_u8(to + x, (vi32)sum >> ROW_SHIFT);
        }
}

/* Returns whether any AC coefficient is not zero. */
ALWAYS_INLINE bool dequantise(const int16_t *block, const uint16_t *steps, int16_t *values) {
    static const uint16_t DC_LANE[SHORT_LANES] = {UINT16_MAX};
    vu16 seen = {0};
    UNROLLED_FOR (int i = 0; i < 64; i += SHORT_LANES) {
        vu16 products = load_u16(block + i) * load_u16(steps + i);
        store_u16(values + i, products);
        seen |= i ? products : products & ~load_u16(DC_LANE);
    }
    return mask_bits((vi32)seen != 0);
}

static void inverse_dct(const jpeg_plane *plane, uint8_t *samples, size_t stride) {
    for (size_t row = 0; row < (size_t)plane->rows; row++)
        for (size_t column = 0; column < (size_t)plane->columns; column++) {
            int16_t values[64], halfway[64];
            uint8_t *to = samples + 8 * (row * stride + column);
            if (dequantise(plane->blocks + 64 * (row * plane->stride + column), plane->steps, values)) {
                transform_columns(values, halfway);
                transform_rows(halfway, to, stride);
                continue;
            }
            for (size_t y = 0; y < 8; y++)
                memset(to + y * stride, clamp_int(((values[0] + 4) >> 3) + 128, 0, 255), 8);
        }
}

/* ---- Upsampling ---- */

enum { RUN = 512 }; /* pixels at a time */

/* Of a component. */
static const uint8_t *row_at(const jpeg_window *w, int y) {
    return w->samples + (size_t)(clamp_int(y, w->box.top, w->box.bottom - 1) - w->box.top) * w->stride;
}

/* Two pixels for each of `count` samples from `first` on. Without vertical interpolation `far` is `near`. */
static void interpolate_across(const uint8_t *near, const uint8_t *far, int first, int count, int width,
                               uint16_t even_bias, uint16_t odd_bias, uint8_t *restrict to) {
    uint16_t sums[RUN / 2 + 3];
    int before = max_int(first - 1, 0), after = min_int(first + count, width - 1);
    sums[0] = (uint16_t)(3 * near[before] + far[before]);
    for (int i = 0; i < count; i++)
        sums[1 + i] = (uint16_t)(3 * near[first + i] + far[first + i]);
    sums[1 + count] = (uint16_t)(3 * near[after] + far[after]);
    for (int i = 0; i < count; i++) {
        uint16_t even = (uint16_t)(3 * sums[i + 1] + sums[i] + even_bias) >> 4;
        uint16_t odd = (uint16_t)(3 * sums[i + 1] + sums[i + 2] + odd_bias) >> 4;
        memcpy(to + 2 * i, &(uint16_t){(uint16_t)(even | odd << 8)}, 2);
    }
}

/* A component at `count` pixels from (x, y) on: in its window, or else in `room`. */
static const uint8_t *upsample(const jpeg_image *image, const jpeg_component *c, const jpeg_window *w, int x, int y,
                               int count, uint8_t *restrict room) {
    jpeg_filter filter = jpeg_filter_of(image, c);
    int row = y * 8 * c->v / image->mcu_height, left = w->box.left;
    const uint8_t *near = row_at(w, row), *far = filter.down ? row_at(w, row + (y & 1 ? 1 : -1)) : near;
    if (filter.across) {
        interpolate_across(near, far, x / 2 - left, (x + count + 1) / 2 - x / 2, w->box.right - left,
                           filter.down ? 8 : 4, filter.down ? 7 : 8, room);
        return room + x % 2;
    }
    if (filter.down) {
        for (int i = 0; i < count; i++)
            room[i] = (uint8_t)((3 * near[x - left + i] + far[x - left + i] + 1 + (y & 1)) >> 2);
        return room;
    }
    if (8 * c->h == image->mcu_width)
        return near + (x - left);
    int most = image->mcu_width / 8, phase = x * c->h % most;
    near += x * c->h / most - left;
    for (int i = 0; i < count; i++) {
        room[i] = *near;
        if ((phase += c->h) >= most)
            phase -= most, near++;
    }
    return room;
}

/* ---- Colours ---- */

ALWAYS_INLINE uint8_t saturate(int16_t value) { return (uint8_t)(value < 0 ? 0 : value > 255 ? 255 : value); }

/* (value * factor + 2^15) >> 16 */
ALWAYS_INLINE int16_t times_fraction(int16_t value, int16_t factor) {
    return (int16_t)((int16_t)((int16_t)((int16_t)(2 * value) * factor >> 16) + 1) >> 1);
}

ALWAYS_INLINE void interleave(const uint8_t *const *rows, int count, int channels, bool is_ycc, uint8_t *restrict to) {
    const uint8_t *a = rows[0], *b = rows[1], *c = rows[channels > 2 ? 2 : 0], *d = rows[channels - 1];
    /* CMYK is stored inverted, and YCCK as the RGB of that. */
    uint8_t inversion = channels == 4 ? 0xff : 0;
    for (int i = 0; i < count; i++, to += channels) {
        if (is_ycc) {
            int16_t y = a[i], cb = (int16_t)(b[i] - 128), cr = (int16_t)(c[i] - 128);
            to[0] = saturate((int16_t)(y + cr + times_fraction(cr, 91881 - 65536)));
            to[1] = saturate((int16_t)(y - cr + (int16_t)((-22554 * cb + (65536 - 46802) * cr + 32768) >> 16)));
            to[2] = saturate((int16_t)(y + 2 * cb + times_fraction(cb, 116130 - 2 * 65536)));
        } else {
            to[0] = a[i] ^ inversion, to[1] = b[i] ^ inversion;
            if (channels > 2)
                to[2] = c[i] ^ inversion;
        }
        if (channels == 4)
            to[3] = d[i] ^ inversion;
    }
}

static void convert(const uint8_t *const *rows, int count, int channels, bool is_ycc, uint8_t *to) {
    if (channels == 1)
        memcpy(to, rows[0], (size_t)count);
    else if (channels == 2)
        interleave(rows, count, 2, false, to);
    else if (channels == 3)
        is_ycc ? interleave(rows, count, 3, true, to) : interleave(rows, count, 3, false, to);
    else
        is_ycc ? interleave(rows, count, 4, true, to) : interleave(rows, count, 4, false, to);
}

static void paint(const jpeg_image *image, jpeg_colours colours, const jpeg_window *windows, jpeg_box box,
                  uint8_t *pixels) {
    uint8_t room[JPEG_MAX_PLANES][RUN + 2];
    const uint8_t *rows[JPEG_MAX_PLANES] = {0};
    for (int y = box.top; y < box.bottom; y++)
        for (int x = box.left; x < box.right; x += RUN) {
            int count = min_int(RUN, box.right - x);
            for (int i = 0; i < image->count; i++)
                rows[i] = upsample(image, &image->components[i], &windows[i], x, y, count, room[i]);
            convert(rows, count, image->count, colours == JPEG_YCC, pixels);
            pixels += count * image->count;
        }
}

const jpeg_pixel_kernels SIMD_NAME(jpeg_pixel_kernel) = {inverse_dct, paint};
