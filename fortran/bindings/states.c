/* Calls the kernels of kernels/states/ for pyforq/_engine/linalg/one_pass.py, which describes them. */
#include "bindings.h"

/* The outputs of the kernel. Each stack has its terms and its Hermiticity errors. */
enum { FOUND, TERMS, ERRORS, IS_REPAIRED = 5, OUTPUTS };
/* A stack comes as these three arguments. */
enum { MATRICES, TREATMENT, WEIGHTS, PER_STACK };

/* Returns a new array with the stack's axes, and then `axes` more of this length. */
static PyObject *new_stack(PyArrayObject *stack, int stack_axes, int axes, npy_intp length, int type)
{
    npy_intp shape[NPY_MAXDIMS + 2];
    memcpy(shape, PyArray_DIMS(stack), stack_axes * sizeof *shape);
    shape[stack_axes] = shape[stack_axes + 1] = length;
    return PyArray_SimpleNew(stack_axes + axes, shape, type);
}

/* Makes the outputs, and enters them in the job. The array `stack` begins with the axes of its items. */
static int add_outputs(struct states_job *job, PyArrayObject *stack, int axes, int wants_matrices, PyObject **outputs)
{
    npy_intp length = job->step == PARTIAL_TRACES ? 0 : job->n;
    for (int64_t cut = 0; job->step == PARTIAL_TRACES && cut < job->cuts; cut++)
        length += ((const int64_t *)job->tables)[cut * (job->n + 1)];
    if (!(outputs[FOUND] = wants_matrices ? new_stack(stack, axes, 2, length, job->parts == 2 ? NPY_CDOUBLE : NPY_DOUBLE)
                                          : new_stack(stack, axes, job->step != TRACE_OF_PRODUCT, length, NPY_DOUBLE)))
        return 0;
    *(wants_matrices ? &job->matrices : &job->values) = numbers_in(outputs[FOUND]);
    for (int k = 0; k < job->stacks; k++) {
        if (job->counts[k] != job->items)
            continue;
        if (!(outputs[TERMS + 2 * k] = new_stack(stack, axes, 1, job->n, NPY_DOUBLE)) ||
            !(outputs[ERRORS + 2 * k] = new_stack(stack, axes, 1, HERMITICITY_ERROR, NPY_DOUBLE)))
            return 0;
        job->terms[k] = numbers_in(outputs[TERMS + 2 * k]);
        job->errors[k] = numbers_in(outputs[ERRORS + 2 * k]);
    }
    if (job->step == POSITIVE_PARTS && (outputs[IS_REPAIRED] = new_stack(stack, axes, 0, 0, NPY_BOOL)))
        job->is_repaired = numbers_in(outputs[IS_REPAIRED]);
    return job->step != POSITIVE_PARTS || outputs[IS_REPAIRED];
}

/* one_pass(step, tolerance, wants_matrices, table, matrices, treatment, weights[, matrices, treatment, weights]): what
 * was found, an `Inspection` of the first stack, and then one of the second, or else which matrices were repaired. An
 * output that the call has not is None. The table is that of the cuts for one stack, and for two that of the pairs, or
 * None. Two stacks are both real or both complex. Nothing is checked. */
PYTHON_FUNCTION(one_pass)
{
    if (nargs != 4 + PER_STACK && nargs != 4 + 2 * PER_STACK)
        return PyErr_Format(PyExc_TypeError, "one_pass takes four arguments, and three for each of one stack or two");
    struct states_job job = {
        .step = PyLong_AsLong(args[0]), .tolerance = PyFloat_AsDouble(args[1]), .stacks = (nargs - 4) / PER_STACK, .cuts = 1};
    PyArrayObject *inputs[2] = {NULL}, *table = PyArray_Check(args[3]) ? (PyArrayObject *)args[3] : NULL;
    PyObject *outputs[OUTPUTS] = {NULL}, *result = NULL;
    int k = 0;
    for (; k < job.stacks; k++) {
        PyObject *const *given = args + 4 + PER_STACK * k;
        if (!(inputs[k] = as_input((PyArrayObject *)given[MATRICES], 2)))
            break;
        job.conjugates ^= is_column_major((PyArrayObject *)given[MATRICES]);
        job.inputs[k] = PyArray_DATA(inputs[k]);
        job.counts[k] = PyArray_MultiplyList(PyArray_DIMS(inputs[k]), PyArray_NDIM(inputs[k]) - 2);
        job.treatments[k] = PyLong_AsLong(given[TREATMENT]);
        job.weights[k] = numbers_in(given[WEIGHTS]);
        job.weight_counts[k] = PyArray_Check(given[WEIGHTS]) ? PyArray_SIZE((PyArrayObject *)given[WEIGHTS]) : 1;
    }
    if (k == job.stacks) {
        int has_pairs = job.stacks == 2 && table;
        PyArrayObject *stack = has_pairs ? table : inputs[job.stacks == 2 && PyArray_NDIM(inputs[1]) > PyArray_NDIM(inputs[0])];
        int axes = PyArray_NDIM(stack) - (has_pairs ? 1 : 2);
        job.parts = PyArray_ISCOMPLEX(inputs[0]) ? 2 : 1;
        job.n = PyArray_DIM(inputs[0], PyArray_NDIM(inputs[0]) - 1);
        job.items = PyArray_MultiplyList(PyArray_DIMS(stack), axes);
        if (table)
            *(has_pairs ? &job.pairs : &job.tables) = PyArray_DATA(table);
        if (table && !has_pairs)
            job.cuts = PyArray_DIM(table, 0);
        if (add_outputs(&job, stack, axes, args[2] == Py_True, outputs) && job.items)
            RUN(4 * job.items * job.n * job.n, pyforq_run_states(&job));
    }
    for (k = TERMS; k < IS_REPAIRED && !PyErr_Occurred(); k += 2) {
        outputs[k] = outputs[k] ? inspection_of(outputs[k], outputs[k + 1]) : Py_NewRef(Py_None);
        outputs[k + 1] = NULL;
    }
    if (!PyErr_Occurred())
        result = PyTuple_Pack(3, outputs[FOUND], outputs[TERMS], outputs[outputs[IS_REPAIRED] ? IS_REPAIRED : TERMS + 2]);
    for (k = 0; k < OUTPUTS; k++)
        Py_XDECREF(outputs[k]);
    Py_XDECREF(inputs[0]);
    Py_XDECREF(inputs[1]);
    return result;
}
