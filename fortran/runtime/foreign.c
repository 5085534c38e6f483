/* Loads the numbers that Fortran has no way to: unsigned, half-precision, byte-swapped and unaligned ones. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "foreign.h"

#define INLINE static inline __attribute__((always_inline))

INLINE double from_half(uint16_t bits)
{
    /* No subnormal double is made on the way, since another library may have set the processor to flush them. */
    uint64_t wide = ((uint64_t)(bits & 0x7fff) << 42) + ((uint64_t)(1023 - 15) << 52);
    double size;
    memcpy(&size, &wide, sizeof size);
    size = (bits & 0x7c00) == 0 ? 2 * size - 0x1p-14 : size;
    size = (bits & 0x7c00) != 0x7c00 ? size : bits & 0x3ff ? NAN : INFINITY;
    return bits & 0x8000 ? -size : size;
}

#define LOAD(type, bits, convert)                                                                                     \
    {                                                                                                                 \
        uint##bits##_t raw;                                                                                           \
        type value;                                                                                                   \
        memcpy(&raw, at + part * sizeof raw, sizeof raw);                                                             \
        raw = format & FOREIGN_SWAPPED ? __builtin_bswap##bits(raw) : raw;                                            \
        memcpy(&value, &raw, sizeof raw);                                                                             \
        return convert(value);                                                                                        \
    }

/* Real number `part` after `at`. */
INLINE double load(int format, const char *at, int64_t part)
{
    switch (format & ~FOREIGN_SWAPPED) {
    case FOREIGN_BOOL: return at[part] != 0;
    case FOREIGN_INT8: return (int8_t)at[part];
    case FOREIGN_UINT8: return (uint8_t)at[part];
    case FOREIGN_INT16: LOAD(int16_t, 16, (double))
    case FOREIGN_UINT16: LOAD(uint16_t, 16, (double))
    case FOREIGN_FLOAT16: LOAD(uint16_t, 16, from_half)
    case FOREIGN_INT32: LOAD(int32_t, 32, (double))
    case FOREIGN_UINT32: LOAD(uint32_t, 32, (double))
    case FOREIGN_INT64: LOAD(int64_t, 64, (double))
    case FOREIGN_UINT64: LOAD(uint64_t, 64, (double))
    case FOREIGN_FLOAT32:
    case FOREIGN_COMPLEX64: LOAD(float, 32, (double))
    default: LOAD(double, 64, (double))
    }
}

struct reading {
    const char *base;
    int64_t unit, nterms, n, run, skipped;
    const int64_t *terms, *entries;
};

/* Sum `group` terms, 1, 2 or 4, for the `length` reals that lie side by side from `at`. The first group assigns. */
INLINE void sum_run(int format, int group, int is_first, const char *at, const int64_t *offsets, int64_t length,
                    double *restrict sums)
{
    for (int64_t i = 0; i < length; i++) {
        double sum = load(format, at + offsets[0], i);
        if (group >= 2)
            sum += load(format, at + offsets[1], i);
        if (group == 4)
            sum += load(format, at + offsets[2], i) + load(format, at + offsets[3], i);
        sums[i] = is_first ? sum : sums[i] + sum;
    }
}

INLINE void sum_group(int format, int in_runs, int group, int is_first, const struct reading *r, int64_t term,
                      double *restrict sums)
{
    const int parts = (format & ~FOREIGN_SWAPPED) >= FOREIGN_COMPLEX64 ? 2 : 1;
    const int64_t n = r->n, unit = r->unit, run = r->run, *entries = r->entries;
    int64_t offsets[4];
    for (int k = 0; k < group; k++)
        offsets[k] = r->terms[term + k] * unit;
    if (in_runs)
        for (int64_t first = 0, end = run - r->skipped; first < n; first = end, end += run)
            sum_run(format, group, is_first, r->base + entries[first] * unit, offsets,
                    parts * ((end < n ? end : n) - first), sums + parts * first);
    else
        for (int64_t j = 0; j < n; j++)
            sum_run(format, group, is_first, r->base + entries[j] * unit, offsets, parts, sums + parts * j);
}

INLINE void sum_terms(int format, int in_runs, const struct reading *r, double *restrict sums)
{
    int64_t term = 2 - r->nterms % 2;
    if (term == 1)
        sum_group(format, in_runs, 1, 1, r, 0, sums);
    else
        sum_group(format, in_runs, 2, 1, r, 0, sums);
    for (; term + 4 <= r->nterms; term += 4)
        sum_group(format, in_runs, 4, 0, r, term, sums);
    if (term < r->nterms)
        sum_group(format, in_runs, 2, 0, r, term, sums);
}

#define CASE(code) case code: sum_terms(code, in_runs, r, sums); break;
#define CASES(code) CASE(code) CASE(code + FOREIGN_SWAPPED)

INLINE void sum_any(int format, int in_runs, const struct reading *r, double *restrict sums)
{
    switch (format) {
        CASE(FOREIGN_BOOL) CASE(FOREIGN_INT8) CASE(FOREIGN_UINT8)
        CASES(FOREIGN_INT16) CASES(FOREIGN_INT32) CASES(FOREIGN_INT64)
        CASES(FOREIGN_UINT16) CASES(FOREIGN_UINT32) CASES(FOREIGN_UINT64)
        CASES(FOREIGN_FLOAT16) CASES(FOREIGN_FLOAT32) CASES(FOREIGN_FLOAT64)
        CASES(FOREIGN_COMPLEX64) CASES(FOREIGN_COMPLEX128)
    }
}

static void sum_scattered(int format, const struct reading *r, double *sums) { sum_any(format, 0, r, sums); }

static void sum_runs(int format, const struct reading *r, double *sums) { sum_any(format, 1, r, sums); }

#ifdef PYFORQ_X86_VARIANTS
extern int pyforq_instruction_set(void);

/* Only this set converts 64-bit integers in vectors. */
__attribute__((target("avx2,avx512f,avx512dq,avx512vl,avx512bw")))
static void sum_runs_avx512(int format, const struct reading *r, double *sums) { sum_any(format, 1, r, sums); }
#endif

/* sums(j) = the sum over t of the number at address + (base + entries(j) + terms(t)) * unit.
 * `entries` holds runs of `run` consecutive offsets, and starts `skipped` entries into one. */
void pyforq_sum_foreign(int64_t format, const char *address, int64_t unit, int64_t base, int64_t nterms,
                        const int64_t *terms, int64_t n, const int64_t *entries, int64_t run, int64_t skipped,
                        double *sums)
{
    /* A unit of one byte can make offsets consecutive where the numbers overlap. */
    int overlapping = unit == 1 && format != FOREIGN_BOOL && format != FOREIGN_INT8 && format != FOREIGN_UINT8;
    struct reading reading = {address + base * unit, unit, nterms, n, run, skipped, terms, entries};
    if (run < 8 || overlapping)
        sum_scattered(format, &reading, sums);
#ifdef PYFORQ_X86_VARIANTS
    else if (pyforq_instruction_set() == 2)
        sum_runs_avx512(format, &reading, sums);
#endif
    else
        sum_runs(format, &reading, sums);
}
