/* The syntax of a leaf's map. */
#include "fractal/common/maps.h"

const int16_t fractal_contrasts[CONTRASTS] = {2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 19, 22, 26, 32, 40, 48};

void fractal_code(quadtree *tree, syntax *s, const borders *around, leaf *block) {
    fractal_models *models = tree->state;
    const int level = block->level, residual_class = clamp_int((abs(block->sent[0]) + 1) / 2, 0, 2);
    const int columns = domains_along(tree->reconstruction.width, level),
              rows = domains_along(tree->reconstruction.height, level);
    block->contrast = 0;
    if (!columns || !rows ||
        !syntax_bit(s, &models->mapped[level - 1][around->activity][residual_class], block->sent[SENT_GRADE] != 0))
        return;
    bool negative = block->sent[SENT_GRADE] < 0;
    bool far = syntax_bit(s, &models->far[level - 1], block->sent[SENT_PLACE] == FAR);
    if (far) {
        block->pattern[0] = (uint16_t)syntax_uniform(s, columns, block->pattern[0]);
        block->pattern[1] = (uint16_t)syntax_uniform(s, rows, block->pattern[1]);
        block->symmetry = (uint8_t)syntax_uniform(s, SYMMETRIES, block->symmetry);
        negative = syntax_bypass_bit(s, negative);
    } else {
        near_domain(tree, block, syntax_tree(s, models->place, 4, block->sent[SENT_PLACE]), block->pattern);
        block->symmetry = (uint8_t)syntax_tree(s, models->symmetry, 3, block->symmetry);
        negative = syntax_bit(s, &models->negative[block->symmetry], negative);
    }
    int contrast = fractal_contrasts[syntax_tree(s, models->grade[far], 4, abs(block->sent[SENT_GRADE]) - 1)];
    block->contrast = (int16_t)(negative ? -contrast : contrast);
}
