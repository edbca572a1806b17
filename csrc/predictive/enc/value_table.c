#include "predictive/enc/value_table.h"

#include <stdlib.h>
#include <string.h>

#include "common/log2.h"

enum { COUNTED_PIXELS = 1 << 14 };

static int are_equal(const image_view *image, int first, int second) {
    size_t end = pixel_count(image) * (size_t)image->channels;
    for (size_t i = 0; i < end; i += (size_t)image->channels)
        if (sample_at(image->samples, bit_depth(image), i + first) !=
            sample_at(image->samples, bit_depth(image), i + second))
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
    uint8_t lowest[BLOCK], highest[BLOCK] = {0};
    size_t count = pixels * channels;
    memset(lowest, UINT8_MAX, sizeof lowest);
    for (size_t start = 0; start < count; start += BLOCK) {
        const uint8_t *block = samples + (start + BLOCK < count ? start : count - BLOCK);
        for (size_t i = 0; i < BLOCK; i++) {
            lowest[i] = block[i] < lowest[i] ? block[i] : lowest[i];
            highest[i] = block[i] > highest[i] ? block[i] : highest[i];
        }
    }
    for (size_t i = 0; i < BLOCK; i++)
        for (size_t sample = lowest[i]; sample <= highest[i]; sample++)
            marks[(i % channels << 8) + sample] = 1;
}

/* Whether a subsample of the pixels is enough to show that no channel skips values. */
static int is_dense(const image_view *image, const uint16_t *counts) {
    for (int c = 0; c < image->channels; c++, counts += 1 << 8) {
        int total = 0, beside_gaps = 0;
        for (int sample = 1; sample < UINT8_MAX; sample++) {
            total += counts[sample];
            beside_gaps += counts[sample + 1] ? 0 : counts[sample];
        }
        if (beside_gaps >= total / 128)
            return 0;
    }
    return 1;
}

static inline void count_samples(const void *samples, size_t pixels, size_t stride, int channels, int depth,
                                 uint16_t *counts) {
    for (size_t i = 0; i < pixels; i += stride)
        for (int c = 0; c < channels; c++)
            counts[((size_t)c << depth) + sample_at(samples, depth, i * channels + c)]++;
}

static size_t count_subsample(const image_view *image, size_t wanted, uint16_t *counts) {
    size_t pixels = pixel_count(image), stride = (pixels / wanted + 1) | 1;
    if (bit_depth(image) == 8 && image->channels == 3)
        count_samples(image->samples, pixels, stride, 3, 8, counts);
    else
        count_samples(image->samples, pixels, stride, image->channels, bit_depth(image), counts);
    return stride;
}

/* Gives each value that may occur 1, plus its count in a sample of the pixels. Returns the sample's stride, or 0 if
 * no count is needed. */
static size_t count_values(const image_view *image, uint16_t *histogram) {
    size_t pixels = pixel_count(image);
    int channels = image->channels, depth = bit_depth(image);
    if (depth == 8 && pixels > COUNTED_PIXELS) {
        uint16_t counts[PREDICTIVE_MAX_CHANNELS << 8] = {0};
        count_subsample(image, COUNTED_PIXELS / 2, counts);
        if (is_dense(image, counts)) {
            mark_ranges(image->samples, pixels, (size_t)channels, histogram);
            return 0;
        }
    }
    if (depth == 8 && channels == 3)
        mark_samples(image->samples, pixels, 3, 8, histogram);
    else
        mark_samples(image->samples, pixels, channels, depth, histogram);
    return count_subsample(image, COUNTED_PIXELS, histogram);
}

/* The greatest common divisor of the gaps between samples, without the first and last, which clipping often moves. */
static int inner_step(const struct channel_params *channel) {
    int step = 0;
    for (int i = 2; i < channel->count - 1 && step != 1; i++)
        for (int gap = channel->value_table[i] - channel->value_table[i - 1]; gap;) {
            int rest = step % gap;
            step = gap;
            gap = rest;
        }
    return step;
}

/* Whether leaving unused samples out of the value table saves clearly more than it costs in the header. */
static int is_sparse_table_cheaper(const struct channel_params *channel, int step, const uint16_t *histogram,
                                   size_t stride, size_t pixels) {
    double saved = 0, cost = 0;
    for (int i = 1, last_gap = 0; i < channel->count; i++) {
        int low = channel->value_table[i - 1], high = channel->value_table[i], gap = high - low;
        int rarer = (histogram[low] < histogram[high] ? histogram[low] : histogram[high]) - 1;
        if (gap > step)
            saved += (double)stride * rarer * precise_log2((double)gap / step);
        if (gap != last_gap)
            cost += 2 * bit_length((uint32_t)gap) + 3;
        last_gap = gap;
    }
    return saved > 2 * cost + 0.03 * (double)pixels;
}

static void fill_gaps(struct channel_params *channel, int step) {
    int last = channel->value_table[channel->count - 1], sample = channel->value_table[1];
    sample -= (sample - channel->value_table[0] - 1) / step * step;
    for (channel->count = 1; sample < last; sample += step)
        channel->value_table[channel->count++] = (uint16_t)sample;
    channel->value_table[channel->count++] = (uint16_t)last;
}

/* Most of a 16-bit table is unmarked, and in a small image passing over that is much of the work. */
static void list_marked(struct channel_params *channel, const uint16_t *marks, int size) {
    static const uint16_t UNMARKED[16];
    for (int first = 0; first < size; first += 16) {
        if (memcmp(marks + first, UNMARKED, sizeof UNMARKED) == 0)
            continue;
        for (int sample = first; sample < first + 16; sample++)
            if (marks[sample])
                channel->value_table[channel->count++] = (uint16_t)sample;
    }
}

uint16_t *predictive_choose_value_tables(struct params *params) {
    const image_view *image = &params->image;
    uint16_t *tables = calloc((size_t)image->channels << bit_depth(image), sizeof *tables);
    if (!tables)
        return NULL;
    size_t stride = count_values(image, tables);
    for (int c = 0; c < image->channels; c++) {
        struct channel_params *channel = &params->channels[c];
        for (int earlier = 0; earlier < c && channel->copy_of < 0; earlier++)
            if (are_equal(image, params->channels[earlier].offset, channel->offset))
                channel->copy_of = earlier;
        if (channel->copy_of >= 0)
            continue;
        uint16_t *table = tables + ((size_t)channel->offset << bit_depth(image));
        list_marked(channel, table, 1 << bit_depth(image));
        int step = inner_step(channel);
        if (step && !is_sparse_table_cheaper(channel, step, table, stride, pixel_count(image)))
            fill_gaps(channel, step);
        for (int value = 0; value < channel->count; value++)
            table[channel->value_table[value]] = (uint16_t)value;
    }
    predictive_list_planes(params);
    return tables;
}
