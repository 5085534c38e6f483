/* What C calls in Fortran. tests/project/test_bindings.py checks that each struct has the fields of its Fortran twin. */
#include <stdint.h>

#include "codes.h"

/* The fields of a job_t of planning/pyforq_job.f90. */
struct layout {
    int64_t operation, number_type, foreign, unit;
    int64_t span, origin, items, item_stride, row_stride, column_stride;
    int64_t result_span, result_stride;
};

extern int pyforq_run(const struct layout *layout, int64_t subsystems, const int64_t *dims, const int64_t *ranks,
                      const void *state, void *result);

extern int pyforq_run_each(const struct layout *layout, int64_t subsystems, const int64_t *dims, const int64_t *ranks,
                           int64_t entries, const void **addresses);

struct measure_request {
    int64_t kernel, parts, side, items, sizes[5];
    void *arrays[5];
    double option;
};

extern int pyforq_measure(const struct measure_request *request);

struct stack_summary {
    double worst_violation, min_trace, max_trace;
    int64_t non_finite;
};

extern void pyforq_normalize_spectrum(int64_t n, const double *values, double antihermitian_norm, double trace_tolerance,
                                      double *probabilities, double *total, double *trace, struct stack_summary *summary);

struct spectra_job {
    int64_t source, parts, items, wanted, cuts;
    const int64_t *shapes;
    const void *input;
    int64_t span, size, origin, item_stride, step;
    const void *tables;
    void *values, *extras, *matrices;
    double tolerance;
};

extern int pyforq_run_spectra(const struct spectra_job *job);

struct states_job {
    int64_t step, parts, n, items, stacks, cuts, conjugates, counts[2], treatments[2], weight_counts[2];
    const void *inputs[2], *weights[2];
    void *terms[2], *errors[2];
    const void *pairs, *tables;
    void *values, *matrices, *is_repaired;
    double tolerance;
};

extern int pyforq_run_states(const struct states_job *job);
