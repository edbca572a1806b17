#include "jpeg/common/scan.h"

void jpeg_start_walk(jpeg_walk *walk, const jpeg_image *image, const jpeg_scan *scan) {
    *walk = (jpeg_walk){.columns = image->mcu_columns, .lines = image->mcu_rows, .lines_in_row = 1};
    for (int member = 0; member < scan->count; member++) {
        const jpeg_component *c = &image->components[scan->components[member]];
        int across = c->h, down = c->v;
        if (scan->count == 1) {
            walk->columns = divide_up(c->width, 8), walk->lines = divide_up(c->height, 8);
            walk->lines_in_row = c->v, walk->line_step = (uint32_t)c->stride;
            across = down = 1;
        }
        for (int y = 0; y < down; y++)
            for (int x = 0; x < across; x++)
                walk->slots[walk->slot_count++] = (jpeg_slot){(uint8_t)member, scan->components[member],
                                                              (uint8_t)across, (uint32_t)(y * c->stride + x)};
    }
    walk->mcus_left = (uint32_t)walk->columns * (uint32_t)walk->lines;
    walk->interval = scan->restart_interval ? scan->restart_interval : walk->mcus_left;
    walk->left_in_interval = (uint32_t)min_u64(walk->interval, walk->mcus_left);
}

uint32_t jpeg_longest_run(const jpeg_huffman_table *table) {
    int symbols = 0, bits = 0;
    for (int i = 0; i < JPEG_MAX_CODE_BITS; i++)
        symbols += table->counts[i];
    for (int i = 0; i < symbols; i++)
        if (table->symbols[i] % 16 == 0 && table->symbols[i] != JPEG_ZRL)
            bits = max_int(bits, table->symbols[i] >> 4);
    return (2u << bits) - 1;
}
