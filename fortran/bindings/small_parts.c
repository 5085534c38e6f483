/* Runs the list of partial traces that pyforq/_engine/spectra/small_parts.py makes, and finds the entropies of their results. */
#include "bindings.h"

/* A row of that list. Offsets count numbers in one workspace, and a source of -1 is the ket itself. */
struct trace_step {
    int64_t source, source_side, target, target_side, count, dims[];  /* the ranks follow the dims */
};

/* Reduced states of one dimension, which lie side by side in the workspace. */
struct group {
    int64_t offset, side, items;
};

static int run_trace_steps(PyArrayObject *ket, struct layout of_ket, PyArrayObject *steps, char *workspace)
{
    int64_t bytes = PyArray_ITEMSIZE(ket);
    int status = 0;
    for (npy_intp row = 0; !status && row < PyArray_DIM(steps, 0); row++) {
        const struct trace_step *step = PyArray_GETPTR1(steps, row);
        struct layout layout = step->source < 0 ? of_ket : (struct layout){
            .operation = HERMITIAN, .number_type = of_ket.number_type, .unit = bytes, .items = 1,
            .span = step->source_side * step->source_side, .row_stride = step->source_side, .column_stride = 1};
        const char *source = step->source < 0 ? lowest_address(ket, &layout) : workspace + step->source * bytes;
        layout.result_span = layout.result_stride = step->target_side * step->target_side;
        status = pyforq_run(&layout, step->count, step->dims, step->dims + step->count, source, workspace + step->target * bytes);
    }
    return status;
}

static int run_groups(PyArrayObject *ket, PyArrayObject *groups, const char *workspace, double *traces, double *entropies)
{
    int status = 0;
    for (npy_intp row = 0; !status && row < PyArray_DIM(groups, 0); row++) {
        const struct group *group = PyArray_GETPTR1(groups, row);
        int64_t shape[] = {group->side, group->side};
        struct spectra_job job = {
            .source = GRAM_MATRICES, .parts = PyArray_ISCOMPLEX(ket) ? 2 : 1, .items = group->items, .wanted = WANTS_ENTROPY,
            .cuts = 1, .shapes = shape, .input = workspace + group->offset * PyArray_ITEMSIZE(ket),
            .span = group->items * shape[0] * shape[1], .tables = shape, .values = traces, .extras = entropies};
        status = pyforq_run_spectra(&job);
        traces += group->items;
        entropies += group->items;
    }
    return status;
}

/* part_entropies(ket, steps, groups, workspace_size): the traces and the entropies (items, 1) of the groups' matrices.
 * The ket can be read in place, in double precision. Nothing is checked. */
PYTHON_FUNCTION(part_entropies)
{
    if (nargs != 4 || !PyArray_Check(args[0]) || !PyArray_Check(args[1]) || !PyArray_Check(args[2]) || !PyLong_Check(args[3]))
        return PyErr_Format(PyExc_TypeError, "part_entropies takes three arrays and an integer");
    PyArrayObject *ket = (PyArrayObject *)args[0], *steps = (PyArrayObject *)args[1], *groups = (PyArrayObject *)args[2];
    struct layout layout = {.operation = KET, .number_type = result_type_of(ket)};
    describe_input(ket, 0, &layout);
    int64_t size = PyLong_AsLongLong(args[3]);
    npy_intp shape[] = {0, 1};
    for (npy_intp row = 0; row < PyArray_DIM(groups, 0); row++)
        shape[0] += ((const struct group *)PyArray_GETPTR1(groups, row))->items;
    char *workspace = PyMem_Malloc(size * PyArray_ITEMSIZE(ket));
    if (!workspace)
        return PyErr_NoMemory();
    PyObject *traces = PyArray_SimpleNew(2, shape, NPY_DOUBLE);
    PyObject *entropies = traces ? PyArray_SimpleNew(2, shape, NPY_DOUBLE) : NULL;
    if (entropies)
        RUN(PyArray_SIZE(ket) + size * 4, run_trace_steps(ket, layout, steps, workspace));
    if (!PyErr_Occurred())
        RUN(size * 4, run_groups(ket, groups, workspace, numbers_in(traces), numbers_in(entropies)));
    PyMem_Free(workspace);
    return spectra_result(traces, entropies);
}
