/* libFuzzer's way in. FUZZ_TARGET names the target. FUZZ_CPU_SECONDS ends the run, where libFuzzer's own limit would
 * count the time in which other programs ran. */
#include <signal.h>
#include <string.h>
#include <sys/time.h>

#include "targets.h"

static const struct {
    const char *name;
    fuzz_target *run;
} TARGETS[] = {{"library", fuzz_library},     {"numeric", fuzz_numeric}, {"bilevel", fuzz_bilevel},
               {"predicted", fuzz_predicted}, {"jpeg", fuzz_jpeg},       {"jpeg_parser", fuzz_jpeg_parser}};

static fuzz_target *chosen;

/* On SIGUSR1, libFuzzer prints its figures and exits. */
static void stop(int number) {
    (void)number;
    raise(SIGUSR1);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    const char *name = getenv("FUZZ_TARGET"), *seconds = getenv("FUZZ_CPU_SECONDS");
    for (size_t i = 0; name && i < sizeof TARGETS / sizeof *TARGETS; i++)
        if (!strcmp(name, TARGETS[i].name))
            chosen = TARGETS[i].run;
    REQUIRE(chosen);
    triad_init();
    if (seconds) {
        signal(SIGPROF, stop);
        setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = atol(seconds)}, NULL);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    chosen(data, size);
    return 0;
}
