/* Calls the kernels of kernels/spectra/, eigenvectors/ and band/ for pyforq/_engine/linalg/kernels.py, which describes them. */
#include "bindings.h"

static void run_spectra(const struct spectra_job *job, int64_t entries)
{
    if (job->items)
        RUN(entries * 4, pyforq_run_spectra(job));
}

/* Returns the tuple (values, extras), and takes over both references. Either is NULL after an error. */
PyObject *spectra_result(PyObject *values, PyObject *extras)
{
    PyObject *result = PyErr_Occurred() ? NULL : PyTuple_Pack(2, values, extras);
    Py_XDECREF(values);
    Py_XDECREF(extras);
    return result;
}

/* matrix_spectra(matrices, source, wanted): the eigenvalues and the Hermiticity errors. For Hermitian matrices, the
 * eigenvalues and nothing of use; or the traces and the entropies, each with a last axis of length 1. Nothing is checked. */
PYTHON_FUNCTION(matrix_spectra)
{
    if (nargs != 3 || !PyArray_Check(args[0]))
        return PyErr_Format(PyExc_TypeError, "matrix_spectra takes an array and two codes");
    PyArrayObject *input = as_input((PyArrayObject *)args[0], 2);
    if (!input)
        return NULL;
    int axes = PyArray_NDIM(input) - 2, source = PyLong_AsLong(args[1]), wanted = PyLong_AsLong(args[2]);
    int is_hermitian = source != ANY_MATRICES;
    int64_t shape[] = {PyArray_DIM(input, axes), PyArray_DIM(input, axes)};
    PyObject *values = new_output(input, axes, wanted == WANTS_ENTROPY ? ONE : ROW);
    PyObject *extras = values ? new_output(input, axes, is_hermitian ? ONE : HERMITICITY_ERROR) : NULL;
    if (extras) {
        struct spectra_job job = {
            .source = source, .parts = PyArray_ISCOMPLEX(input) ? 2 : 1,
            .items = PyArray_MultiplyList(PyArray_DIMS(input), axes), .wanted = wanted, .cuts = 1,
            .shapes = shape, .input = PyArray_DATA(input), .span = PyArray_SIZE(input), .tables = shape,
            .values = numbers_in(values), .extras = numbers_in(extras)};
        run_spectra(&job, PyArray_SIZE(input));
    }
    Py_DECREF(input);
    return spectra_result(values, PyErr_Occurred() || is_hermitian ? extras : split_fields(extras));
}

/* decompose(matrices, wanted, tolerance): the eigenvalues, the Hermiticity errors, and the eigenvectors as rows.
 * Nothing is checked. */
PYTHON_FUNCTION(decompose)
{
    if (nargs != 3 || !PyArray_Check(args[0]) || !PyFloat_Check(args[2]))
        return PyErr_Format(PyExc_TypeError, "decompose takes an array, a code and a float");
    PyArrayObject *input = as_input((PyArrayObject *)args[0], 0);
    if (!input)
        return NULL;
    int axes = PyArray_NDIM(input) - 2;
    int64_t shape[] = {PyArray_DIM(input, axes), PyArray_DIM(input, axes)};
    PyObject *values = new_output(input, axes, ROW), *result = NULL;
    PyObject *errors = values ? new_output(input, axes, HERMITICITY_ERROR) : NULL;
    PyObject *matrices = errors ? new_output(input, axes, MATRIX) : NULL;
    if (matrices) {
        struct spectra_job job = {
            .source = ANY_MATRICES, .parts = PyArray_ISCOMPLEX(input) ? 2 : 1,
            .items = PyArray_MultiplyList(PyArray_DIMS(input), axes), .wanted = PyLong_AsLong(args[1]), .cuts = 1,
            .shapes = shape, .input = PyArray_DATA(input), .span = PyArray_SIZE(input), .values = numbers_in(values),
            .extras = numbers_in(errors), .matrices = numbers_in(matrices), .tolerance = PyFloat_AS_DOUBLE(args[2])};
        run_spectra(&job, PyArray_SIZE(input));
    }
    if (!PyErr_Occurred() && (errors = split_fields(errors)))
        result = PyTuple_Pack(3, values, errors, matrices);
    Py_XDECREF(values);
    Py_XDECREF(errors);
    Py_XDECREF(matrices);
    Py_DECREF(input);
    return result;
}

static PyObject *sum_singular_values(PyArrayObject *a, PyArrayObject *b, PyArrayObject *pairs)
{
    int64_t rows = PyArray_DIM(a, PyArray_NDIM(a) - 1);
    int64_t shapes[] = {rows, PyArray_DIM(a, PyArray_NDIM(a) - 2), rows, PyArray_DIM(b, PyArray_NDIM(b) - 2)};
    PyObject *norms = new_output(pairs, PyArray_NDIM(pairs) - 1, NUMBER);
    if (!norms)
        return NULL;
    struct spectra_job job = {
        .source = ANY_MATRICES, .parts = PyArray_ISCOMPLEX(a) ? 2 : 1, .items = PyArray_SIZE(pairs) / 2,
        .wanted = WANTS_TRACE_NORM, .cuts = 2, .shapes = shapes, .input = PyArray_DATA(a), .span = PyArray_SIZE(a),
        .matrices = PyArray_DATA(b), .size = PyArray_SIZE(b), .tables = PyArray_DATA(pairs), .values = numbers_in(norms)};
    run_spectra(&job, job.items * rows * (shapes[1] + shapes[3]));
    if (PyErr_Occurred())
        Py_CLEAR(norms);
    return norms;
}

/* trace_norms(a, b, pairs): the sum of the singular values of A^H B for each pair (..., 2) of flat indices of items. The
 * transposed factors (..., rank, n) are both real or both complex. Nothing is checked. */
PYTHON_FUNCTION(trace_norms)
{
    if (nargs != 3 || !PyArray_Check(args[0]) || !PyArray_Check(args[1]) || !PyArray_Check(args[2]))
        return PyErr_Format(PyExc_TypeError, "trace_norms takes three arrays");
    PyArrayObject *a = as_input((PyArrayObject *)args[0], 0), *b = a ? as_input((PyArrayObject *)args[1], 0) : NULL;
    PyObject *norms = b ? sum_singular_values(a, b, (PyArrayObject *)args[2]) : NULL;
    Py_XDECREF(a);
    Py_XDECREF(b);
    return norms;
}

/* signed_singular_values(matrices): for each of (..., r, n) with r <= n, plus and minus its singular values and a zero, in
 * no order. Nothing is checked. */
PYTHON_FUNCTION(signed_singular_values)
{
    if (nargs != 1 || !PyArray_Check(args[0]))
        return PyErr_Format(PyExc_TypeError, "signed_singular_values takes one array");
    PyArrayObject *a = as_input((PyArrayObject *)args[0], 0);
    if (!a)
        return NULL;
    int64_t rows = PyArray_DIM(a, PyArray_NDIM(a) - 2), columns = PyArray_DIM(a, PyArray_NDIM(a) - 1);
    int64_t shapes[] = {columns, rows, columns, columns};
    npy_intp shape[] = {PyArray_MultiplyList(PyArray_DIMS(a), PyArray_NDIM(a) - 2), 2 * rows + 1};
    PyObject *values = PyArray_SimpleNew(2, shape, NPY_DOUBLE);
    if (values) {
        struct spectra_job job = {
            .source = ANY_MATRICES, .parts = PyArray_ISCOMPLEX(a) ? 2 : 1, .items = shape[0], .wanted = WANTS_TRACE_NORM,
            .cuts = 2, .shapes = shapes, .input = PyArray_DATA(a), .span = PyArray_SIZE(a), .values = numbers_in(values)};
        run_spectra(&job, PyArray_SIZE(a));
    }
    if (PyErr_Occurred())
        Py_CLEAR(values);
    Py_DECREF(a);
    return values;
}

/* cut_spectra(kets, shapes, tables, wants_entropy): for kets (items, d) in double precision with any strides, the
 * eigenvalues (items, all rows) and nothing of use, or the traces and the entropies (items, cuts). Nothing is checked. */
PYTHON_FUNCTION(cut_spectra)
{
    if (nargs != 4 || !PyArray_Check(args[0]) || !PyArray_Check(args[1]) || !PyArray_Check(args[2]))
        return PyErr_Format(PyExc_TypeError, "cut_spectra takes three arrays and a boolean");
    PyArrayObject *kets = (PyArrayObject *)args[0], *shapes = (PyArrayObject *)args[1];
    struct layout layout = {.operation = KET, .number_type = result_type_of(kets)};
    describe_input(kets, 1, &layout);
    struct spectra_job job = {
        .source = CUT_KETS, .parts = PyArray_ISCOMPLEX(kets) ? 2 : 1, .items = layout.items,
        .wanted = args[3] == Py_True ? WANTS_ENTROPY : WANTS_EIGENVALUES,
        .cuts = PyArray_DIM(shapes, 0), .shapes = PyArray_DATA(shapes),
        .input = lowest_address(kets, &layout), .span = layout.span, .size = PyArray_DIM(kets, 1), .origin = layout.origin,
        .item_stride = layout.item_stride, .step = layout.row_stride, .tables = PyArray_DATA((PyArrayObject *)args[2])};
    npy_intp by_cut[] = {job.items, job.cuts}, by_row[] = {job.items, 0};
    for (int64_t cut = 0; cut < job.cuts; cut++)
        by_row[1] += job.shapes[2 * cut];
    PyObject *values = PyArray_SimpleNew(2, job.wanted == WANTS_ENTROPY ? by_cut : by_row, NPY_DOUBLE);
    PyObject *extras = values ? PyArray_SimpleNew(2, by_cut, NPY_DOUBLE) : NULL;
    if (extras) {
        job.values = numbers_in(values);
        job.extras = numbers_in(extras);
        run_spectra(&job, PyArray_SIZE(kets));
    }
    return spectra_result(values, extras);
}

/* With more amplitudes, or more states on the smaller side of the cut, the kernels hide Python's share of the time. */
#define MAX_SMALL_KET (1 << 12)
#define MAX_SMALL_SIDE 64

static int is_double(PyArrayObject *array)
{
    return (PyArray_TYPE(array) == NPY_DOUBLE || PyArray_TYPE(array) == NPY_CDOUBLE) && PyArray_ISBEHAVED_RO(array);
}

/* Reads one small ket in double precision and a cut, which then keeps its smaller side. Both sides have to hold something.
 * `arguments` are dims, ssys, keep, trace_out and endian. Returns 0 for any other call. */
static int read_small_cut(PyObject *psi, PyObject *const *arguments, struct layout *layout, struct selection *cut)
{
    PyArrayObject *ket = (PyArrayObject *)psi;
    if (!PyArray_CheckExact(psi) || !is_double(ket) || PyArray_SIZE(ket) > MAX_SMALL_KET)
        return 0;
    *layout = (struct layout){.operation = KET, .number_type = result_type_of(ket)};
    if (read_call(PyArray_NDIM(ket), PyArray_DIMS(ket), arguments, &layout->operation, cut) != 0 ||
        !describe_input(ket, 0, layout) || layout->foreign)
        return 0;
    int64_t traced_size = PyArray_SIZE(ket) / cut->kept_size;
    if (cut->kept_size > traced_size) {
        for (int i = 0; i < cut->count; i++)
            cut->ranks[i] = cut->ranks[i] ? 0 : i + 1;
        cut->kept_size = traced_size;
    }
    return 1 < cut->kept_size && cut->kept_size <= MAX_SMALL_SIDE;
}

/* entropy_fast_path(psi, dims, ssys, keep, trace_out, endian): the squared norm of a small ket, the entropy in nats
 * of the normalised one, and the dimension of the cut's smaller side. None leaves the call to Python. */
PYTHON_FUNCTION(entropy_fast_path)
{
    struct layout layout;
    struct selection cut;
    if (nargs != 6)
        return PyErr_Format(PyExc_TypeError, "entropy_fast_path takes 6 arguments");
    if (!read_small_cut(args[0], args + 1, &layout, &cut))
        Py_RETURN_NONE;
    PyArrayObject *ket = (PyArrayObject *)args[0];
    int64_t shape[] = {cut.kept_size, cut.kept_size};
    double trace, entropy;
    void *gram = PyMem_Malloc(shape[0] * shape[1] * PyArray_ITEMSIZE(ket));
    if (!gram)
        return PyErr_NoMemory();
    struct spectra_job job = {
        .source = GRAM_MATRICES, .parts = PyArray_ISCOMPLEX(ket) ? 2 : 1, .items = 1, .wanted = WANTS_ENTROPY, .cuts = 1,
        .shapes = shape, .input = gram, .span = shape[0] * shape[1], .tables = shape, .values = &trace, .extras = &entropy};
    layout.result_span = layout.result_stride = job.span;
    RUN(job.span * 4, pyforq_run(&layout, cut.count, cut.dims, cut.ranks, lowest_address(ket, &layout), gram));
    if (!PyErr_Occurred())
        run_spectra(&job, job.span);
    PyMem_Free(gram);
    return PyErr_Occurred() ? NULL : Py_BuildValue("ddL", trace, entropy, (long long)cut.kept_size);
}
