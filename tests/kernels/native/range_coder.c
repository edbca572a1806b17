/* Reads lines of "KIND ARGUMENT VALUE", writes their stream in hexadecimal, and fails unless it decodes to them. */
#include <stdio.h>
#include <string.h>

#include "entropy/range_coder.h"

#define MAX_STEPS 20000
#define MODELS 4

static struct {
    char kind;
    unsigned argument, value;
} steps[MAX_STEPS];

static struct {
    bit_model bits[MODELS];
    symbol_model symbols[MODELS];
    number_model numbers[MODELS];
} models;

static uint8_t bytes[8 * MAX_STEPS];

static size_t encode(int count, size_t capacity) {
    memset(&models, 0, sizeof models);
    range_encoder coder = range_encoder_start(bytes, capacity);
    for (int i = 0; i < count; i++) {
        unsigned argument = steps[i].argument, value = steps[i].value;
        if (steps[i].kind == 'c')
            range_encode_fixed_bit(&coder, argument, value);
        else if (steps[i].kind == 'u')
            range_encode_uniform(&coder, argument, value);
        else if (steps[i].kind == 'b')
            range_encode_bit(&coder, &models.bits[argument], value);
        else if (steps[i].kind == 's')
            range_encode_symbol(&coder, &models.symbols[argument], value);
        else
            range_encode_number(&coder, &models.numbers[argument], value);
    }
    return range_encoder_finish(&coder);
}

static bool decodes(int count, size_t size) {
    memset(&models, 0, sizeof models);
    range_decoder coder = range_decoder_start(bytes, size);
    for (int i = 0; i < count; i++) {
        unsigned argument = steps[i].argument;
        unsigned value = steps[i].kind == 'c'   ? range_decode_fixed_bit(&coder, argument)
                         : steps[i].kind == 'u' ? range_decode_uniform(&coder, argument)
                         : steps[i].kind == 'b' ? range_decode_bit(&coder, &models.bits[argument])
                         : steps[i].kind == 's' ? range_decode_symbol(&coder, &models.symbols[argument])
                                                : range_decode_number(&coder, &models.numbers[argument]);
        if (value != steps[i].value || range_decoder_overrun(&coder))
            return false;
    }
    return range_decoder_finished(&coder);
}

int main(void) {
    int count = 0;
    while (count < MAX_STEPS &&
           scanf(" %c %u %u", &steps[count].kind, &steps[count].argument, &steps[count].value) == 3)
        count++;
    /* A full buffer is not written past, and the size is still counted. */
    size_t needed = encode(count, 1);
    if (bytes[1] || bytes[2])
        return 1;
    size_t size = encode(count, sizeof bytes);
    for (size_t i = 0; i < size; i++)
        printf("%02X", bytes[i]);
    return size != needed || !decodes(count, size) || decodes(count, size + 1);
}
