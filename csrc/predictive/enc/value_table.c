#include "predictive/enc/value_table.h"

#include <stdlib.h>
#include <string.h>

#include "common/log2.h"

enum { COUNTED_PIXELS = 1 << 14 };

static int are_equal(const image_view *raster, int first, int second) {
    size_t end = pixel_count(raster) * (size_t)raster->channels;
    for (size_t i = 0; i < end; i += (size_t)raster->channels)
        if (sample_at(raster->samples, bit_depth(raster), i + first) !=
            sample_at(raster->samples, bit_depth(raster), i + second))
            return 0;
    return 1;
}

static inline void mark_samples(const void *samples, size_t pixels, int channels, int depth, uint16_t *marks) {
#pragma GCC unroll 4
    for (size_t i = 0; i < pixels; i++)
        for (int c = 0; c < channels; c++)
            marks[((size_t)c << depth) + sample_at(samples, depth, i * channels + c)] = 1;
}

/* Marks all values from each channel's least byte to its greatest. This is several times faster than mark_samples. */
static void mark_ranges(const uint8_t *samples, size_t pixels, size_t channels, uint16_t *marks) {
    enum { BLOCK = 48 }; /* holds whole pixels, and whole vectors */
    uint8_t least[BLOCK], greatest[BLOCK] = {0};
    size_t count = pixels * channels;
    memset(least, UINT8_MAX, sizeof least);
    for (size_t start = 0; start < count; start += BLOCK) {
        const uint8_t *block = samples + (start + BLOCK < count ? start : count - BLOCK);
        for (size_t i = 0; i < BLOCK; i++) {
            least[i] = block[i] < least[i] ? block[i] : least[i];
            greatest[i] = block[i] > greatest[i] ? block[i] : greatest[i];
        }
    }
    for (size_t i = 0; i < BLOCK; i++)
        for (size_t value = least[i]; value <= greatest[i]; value++)
            marks[(i % channels << 8) + value] = 1;
}

/* Whether some pixels are enough to show that no channel skips values. */
static int is_dense(const image_view *raster, const uint16_t *counts) {
    for (int c = 0; c < raster->channels; c++, counts += 1 << 8) {
        int total = 0, beside_gaps = 0;
        for (int value = 1; value < UINT8_MAX; value++) {
            total += counts[value];
            beside_gaps += counts[value + 1] ? 0 : counts[value];
        }
        if (beside_gaps >= total / 128)
            return 0;
    }
    return 1;
}

static size_t count_some(const image_view *raster, size_t wanted, uint16_t *counts) {
    size_t pixels = pixel_count(raster), stride = (pixels / wanted + 1) | 1;
    for (size_t i = 0; i < pixels; i += stride)
        for (int c = 0; c < raster->channels; c++)
            counts[((size_t)c << bit_depth(raster)) +
                   sample_at(raster->samples, bit_depth(raster), i * raster->channels + c)]++;
    return stride;
}

/* Gives each value that may occur 1, plus its count in a sample of the pixels. Returns the sample's stride, or 0 if
 * no count is needed. */
static size_t take_census(const image_view *raster, uint16_t *census) {
    size_t pixels = pixel_count(raster);
    int channels = raster->channels, depth = bit_depth(raster);
    if (depth == 8 && pixels > COUNTED_PIXELS) {
        uint16_t counts[PREDICTIVE_MAX_CHANNELS << 8] = {0};
        count_some(raster, COUNTED_PIXELS / 2, counts);
        if (is_dense(raster, counts)) {
            mark_ranges(raster->samples, pixels, (size_t)channels, census);
            return 0;
        }
    }
    if (depth == 8 && channels == 3)
        mark_samples(raster->samples, pixels, 3, 8, census);
    else
        mark_samples(raster->samples, pixels, channels, depth, census);
    return count_some(raster, COUNTED_PIXELS, census);
}

/* The step of the values between the first and the last, which clipping often puts out of step. */
static int inner_step(const struct channel_plan *channel) {
    int step = 0;
    for (int i = 2; i < channel->count - 1 && step != 1; i++)
        for (int gap = channel->values[i] - channel->values[i - 1]; gap;) {
            int rest = step % gap;
            step = gap;
            gap = rest;
        }
    return step;
}

/* Whether leaving out the unused steps saves clearly more than it costs to name them. */
static int gaps_pay(const struct channel_plan *channel, int step, const uint16_t *census, size_t stride,
                    size_t pixels) {
    double saved = 0, cost = 0;
    for (int i = 1, last_gap = 0; i < channel->count; i++) {
        int low = channel->values[i - 1], high = channel->values[i], gap = high - low;
        int rarer = (census[low] < census[high] ? census[low] : census[high]) - 1;
        if (gap > step)
            saved += (double)stride * rarer * precise_log2((double)gap / step);
        if (gap != last_gap)
            cost += 2 * bit_length((uint32_t)gap) + 3;
        last_gap = gap;
    }
    return saved > 2 * cost + 0.03 * (double)pixels;
}

static void fill_gaps(struct channel_plan *channel, int step) {
    int last = channel->values[channel->count - 1], value = channel->values[1];
    value -= (value - channel->values[0] - 1) / step * step;
    for (channel->count = 1; value < last; value += step)
        channel->values[channel->count++] = (uint16_t)value;
    channel->values[channel->count++] = (uint16_t)last;
}

uint16_t *levels_choose(struct plan *plan) {
    const image_view *raster = &plan->raster;
    uint16_t *tables = calloc((size_t)raster->channels << bit_depth(raster), sizeof *tables);
    if (!tables)
        return NULL;
    size_t stride = take_census(raster, tables);
    for (int c = 0; c < raster->channels; c++) {
        struct channel_plan *channel = &plan->channels[c];
        for (int earlier = 0; earlier < c && channel->copy_of < 0; earlier++)
            if (are_equal(raster, plan->channels[earlier].offset, channel->offset))
                channel->copy_of = earlier;
        if (channel->copy_of >= 0)
            continue;
        uint16_t *table = tables + ((size_t)channel->offset << bit_depth(raster));
        for (int value = 0; value < 1 << bit_depth(raster); value++)
            if (table[value])
                channel->values[channel->count++] = (uint16_t)value;
        int step = inner_step(channel);
        if (step && !gaps_pay(channel, step, table, stride, pixel_count(raster)))
            fill_gaps(channel, step);
        for (int level = 0; level < channel->count; level++)
            table[channel->values[level]] = (uint16_t)level;
    }
    plan_list_planes(plan);
    return tables;
}
