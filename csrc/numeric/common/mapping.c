#include "numeric/common/mapping.h"

#include "simd/target.h"

SIMD_DECLARE(mapping_kernels, numeric_mapping_build);

const mapping_kernels *numeric_mapping_kernels(int target) {
    return SIMD_PICK_UP_TO_AVX2(numeric_mapping_build, target);
}
