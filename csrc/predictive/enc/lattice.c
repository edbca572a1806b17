/* Finds the lattice behind a value table. Samples that were rescaled, such as 12 bits stretched to 16, have gaps that
 * are costly to list for each frame, and unused values that would bend the scale. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "predictive/enc/inter_encoder.h"

enum { UNIT = 1 << LATTICE_BITS, MAX_STEP = 4096, MAX_ERROR = 1 << 14 };

/* The mean of the commonest two neighbouring lengths of gap, or 0 if most gaps are otherwise. */
static double usual_gap(const uint16_t *table, int count) {
    uint16_t seen[MAX_STEP + 2] = {0};
    int best = 1;
    for (int i = 1; i < count; i++)
        seen[min_int(table[i] - table[i - 1], MAX_STEP + 1)]++;
    for (int gap = 2; gap < MAX_STEP; gap++)
        if (seen[gap] + seen[gap + 1] > seen[best] + seen[best + 1])
            best = gap;
    int total = seen[best] + seen[best + 1];
    return 2 * total < count - 1 ? 0 : best + (double)seen[best + 1] / total;
}

/* The least-squares line through the entries, but for the first and last, which clipping often moves. */
static struct lattice fit_line(const uint16_t *table, int count, double gap) {
    double sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0, x = 0, n = count - 2;
    for (int i = 1; i < count - 1; i++) {
        x += fmax(rint((table[i] - table[i - 1]) / gap), 1);
        sum_x += x;
        sum_y += table[i];
        sum_xx += x * x;
        sum_xy += x * table[i];
    }
    double step = rint(UNIT * (n * sum_xy - sum_x * sum_y) / (n * sum_xx - sum_x * sum_x));
    return (struct lattice){(int64_t)rint((UNIT * sum_y - step * sum_x) / n), (int64_t)step};
}

/* Lays the entries on the lattice, in `to`. Returns the new count, or 0 if they fit badly. */
static int place_entries(const struct channel_params *channel, const struct lattice *lattice, int depth, uint16_t *to) {
    struct lattice_map map = lattice_map_of(lattice);
    int count = 0, exceptions = 0, most = min_int(1 << depth, 16 * channel->count);
    for (int i = 0; i < channel->count; i++) {
        int sample = channel->value_table[i], value = lattice_value(map, sample);
        int64_t error = sample - lattice_sample(lattice, value);
        if (value < count || value >= most || llabs(error) > MAX_ERROR)
            return 0;
        for (; count < value; count++)
            to[count] = (uint16_t)lattice_sample(lattice, count);
        to[count++] = (uint16_t)sample;
        exceptions += error != 0;
    }
    return exceptions <= 2 + channel->count / 8 ? count : 0;
}

bool predictive_fit_lattice(struct channel_params *channel, int depth, struct lattice *lattice) {
    const uint16_t *table = channel->value_table;
    if (table[channel->count - 1] - table[0] == channel->count - 1) {
        *lattice = (struct lattice){(int64_t)table[0] * UNIT, UNIT};
        return true;
    }
    double gap = channel->count < 4 ? 0 : usual_gap(table, channel->count);
    struct lattice line = gap > 1 ? fit_line(table, channel->count, gap) : (struct lattice){0, 0};
    if (line.step <= UNIT || line.step > (int64_t)MAX_STEP * UNIT || line.origin < -UNIT / 2 ||
        lattice_sample(&line, 0) >> depth)
        return true;
    uint16_t *placed = malloc(sizeof *placed << depth);
    if (!placed)
        return false;
    int count = place_entries(channel, &line, depth, placed);
    if (count) {
        memcpy(channel->value_table, placed, (size_t)count * sizeof *placed);
        channel->count = count;
        *lattice = line;
    }
    free(placed);
    return true;
}
