/* The encoder's choice of the rows of the reference that prime the models. */
#ifndef TRIAD_GRAPHICS_ENC_PRIMER_H
#define TRIAD_GRAPHICS_ENC_PRIMER_H

#include "graphics/common/plane.h"

row_range graphics_choose_primer(const plane *p, int effort);

#endif
