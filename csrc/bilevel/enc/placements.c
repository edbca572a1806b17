/* Turns matched letters into placements that keep the format's order and limits. */
#include "bilevel/enc/placements.h"

#include <stdlib.h>

#include "bilevel/enc/match.h"
#include "simd/target.h"

SIMD_DECLARE(letter_matcher, bilevel_letter_matcher);

/* Placements that compare equal are the same, since qsort is not stable. */
static int compare(const void *first, const void *second) {
    const placement *a = first, *b = second;
    return a->top != b->top ? a->top - b->top : a->left != b->left ? a->left - b->left : a->glyph - b->glyph;
}

/* Numbers the glyphs, and drops what would be invalid. `numbers` has a zero for each cluster, and `ending` for each row
 * and one more. */
static void keep_valid(const image_view *image, placement_list *list, int *numbers, int *ending) {
    glyph_budget budget = glyph_budget_for(image);
    int glyphs = 0, open = 0, x = 0, y = 0;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        placement p = list->items[i];
        for (; y < p.top; x = 0)
            open -= ending[y++];
        bool is_new = !numbers[p.glyph];
        size_t area = (size_t)p.width * (size_t)p.height, bytes = is_new ? glyph_size(p.width, p.height) : 0;
        if (p.left < x || open == image->width || area > budget.placed_area || bytes > budget.glyph_bytes ||
            glyphs + is_new > MAX_GLYPHS)
            continue;
        if (is_new)
            numbers[p.glyph] = ++glyphs;
        p.glyph = numbers[p.glyph] - 1;
        list->items[kept++] = p;
        budget = (glyph_budget){budget.placed_area - area, budget.glyph_bytes - bytes};
        open++;
        ending[p.top + p.height]++;
        x = next_left(p.left, p.width);
    }
    list->count = kept;
}

static triad_status place(const image_view *image, const component_list *letters, int target, placement_list *list) {
    if (!(list->items = malloc(letters->count * sizeof *list->items)))
        return TRIAD_NO_MEMORY;
    TRY(SIMD_PICK_UP_TO_AVX2(bilevel_letter_matcher, target)->run(image, letters, list));
    qsort(list->items, list->count, sizeof *list->items, compare);
    int *counters = calloc(letters->count + (size_t)image->height + 1, sizeof *counters);
    if (!counters)
        return TRIAD_NO_MEMORY;
    keep_valid(image, list, counters, counters + letters->count);
    free(counters);
    return TRIAD_OK;
}

triad_status bilevel_place_glyphs(const image_view *image, uint64_t background, int target,
                                  placement_list *placements) {
    *placements = (placement_list){0};
    component_list letters;
    triad_status status = bilevel_find_components(image, background, &letters);
    if (status == TRIAD_OK && letters.count)
        status = place(image, &letters, target, placements);
    free(letters.items);
    free(letters.bits);
    return status;
}
