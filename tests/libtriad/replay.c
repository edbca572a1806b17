/* Stands in for libFuzzer: `replay FILE...` gives each file to the fuzz target, and prints their count. */
#include "load.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int argc, char **argv) {
    LLVMFuzzerInitialize(&argc, &argv);
    for (int i = 1; i < argc; i++) {
        triad_bytes input = load(argv[i]);
        LLVMFuzzerTestOneInput(input.data, input.size);
        free((void *)input.data);
    }
    printf("%d\n", argc - 1);
    return 0;
}
