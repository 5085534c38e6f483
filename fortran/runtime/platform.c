/* What Fortran cannot ask for: the CPU's features, its registers, and prefetching. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "systems.h"

static const char *const names[] = {"baseline", "avx2", "avx512"};
static int chosen, is_amd;

/* The best instruction set that this build holds and this CPU runs, as an index into names. */
int pyforq_best_instruction_set(void)
{
#ifdef PYFORQ_X86_VARIANTS
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return 0;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return 2;
    return 1;
#else
    return 0;
#endif
}

int pyforq_instruction_set(void) { return chosen; }

int pyforq_is_amd(void) { return is_amd; }

/* Some of OpenBLAS's AVX-512 kernels return with the upper halves of the vector registers in use. Until those are cleared,
 * code without AVX runs at a third of its speed on Intel's processors. */
void pyforq_clear_vector_registers(void)
{
#ifdef PYFORQ_X86_VARIANTS
    if (chosen > 0)
        __asm__ volatile("vzeroupper");
#endif
}

/* A team's other threads call this, so that the bits of a result do not depend on which thread found it. */
void pyforq_round_as_the_caller(void) { ROUND_AS_THE_CALLER(); }

/* Start loading these addresses into L2. It is a hint: it never faults, nor reads a page from disk. */
void pyforq_prefetch(const char *base, int64_t count, const int64_t *byte_offsets)
{
    for (int64_t i = 0; i < count; i++)
        __builtin_prefetch(base + byte_offsets[i], 0, 2);
}

/* PYFORQ_CPU can only lower the choice, so it never leads to an illegal instruction. PYFORQ_MAKER only changes the tuning. */
__attribute__((constructor)) static void on_load(void)
{
    const char *wanted = getenv("PYFORQ_CPU"), *maker = getenv("PYFORQ_MAKER");
    int best = pyforq_best_instruction_set();

    chosen = best;
    for (int i = 0; wanted && i < best; i++)
        if (strcmp(wanted, names[i]) == 0)
            chosen = i;
#ifdef PYFORQ_X86_VARIANTS
    is_amd = __builtin_cpu_is("amd") != 0;
#endif
    if (maker && (strcmp(maker, "amd") == 0 || strcmp(maker, "intel") == 0))
        is_amd = maker[0] == 'a';
}
