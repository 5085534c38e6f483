/* Calls the kernels of pyforq_measures.f90 for pyforq/_engine/linalg/kernels.py. Nothing is checked. */
#include "bindings.h"

#define MAX_OUTPUTS 4

/* By kernel: the axes of the input's items, and the outputs. */
static const struct { int axes, outputs[MAX_OUTPUTS]; } measures[] = {
    [HERMITIAN_PART] = {2, {MATRIX, HERMITICITY_ERROR}},
    [CONCURRENCE] = {2, {ROW, HERMITICITY_ERROR, NUMBER}},
    [SCREENED_SUM] = {2, {NUMBER, HERMITICITY_ERROR}}, /* whose three fields are here those of a `Screen` */
    [MODULI_BY_ROWS] = {2, {ROW}},
    [ENTROPY] = {1, {NUMBER}},
    [NEGATIVE_SUM] = {1, {NUMBER}},
    [ABSOLUTE_SUM] = {1, {NUMBER}},
    [SINGULAR_VALUES] = {2, {ROW}}, /* of a matrix that is no higher than it is wide */
    [MIN_OVER_MAX] = {1, {NUMBER}},
    [PIVOTED_FACTOR] = {2, {MATRIX, NUMBER, ROW, HERMITICITY_ERROR}},
};

int is_column_major(PyArrayObject *array)
{
    int last = PyArray_NDIM(array) - 1;
    return PyArray_DIM(array, last) == PyArray_DIM(array, last - 1) && PyArray_STRIDE(array, last) > PyArray_STRIDE(array, last - 1);
}

/* Returns the array in double precision and C order. Transposing changes no measure, and can save a copy. */
PyArrayObject *as_input(PyArrayObject *array, int axes)
{
    int last = PyArray_NDIM(array) - 1, type = PyArray_ISCOMPLEX(array) ? NPY_CDOUBLE : NPY_DOUBLE;
    if (PyArray_TYPE(array) == type && PyArray_ISCARRAY_RO(array))
        return (PyArrayObject *)Py_NewRef(array);
    PyObject *view = axes == 2 && is_column_major(array) ? PyArray_SwapAxes(array, last, last - 1) : Py_NewRef(array), *input = NULL;
    if (view)
        input = PyArray_FromArray((PyArrayObject *)view, PyArray_DescrFromType(type), NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST);
    Py_XDECREF(view);
    return (PyArrayObject *)input;
}

PyObject *new_output(PyArrayObject *input, int stack_axes, int kind)
{
    npy_intp shape[NPY_MAXDIMS], side = PyArray_DIM(input, stack_axes);
    if (kind == MATRIX)
        return PyArray_SimpleNew(PyArray_NDIM(input), PyArray_DIMS(input), PyArray_TYPE(input));
    memcpy(shape, PyArray_DIMS(input), stack_axes * sizeof *shape);
    shape[stack_axes] = kind == ROW ? side : kind;
    return PyArray_SimpleNew(stack_axes + (kind != NUMBER), shape, NPY_DOUBLE);
}

/* Python's constructor of a named tuple takes as long as a kernel does on a small state, so these two are made here. */
static PyTypeObject *error_type, *inspection_type;

static PyObject *new_tuple(PyTypeObject *type, Py_ssize_t size)
{
    return type ? type->tp_alloc(type, size) : PyTuple_New(size);
}

/* name_results(HermiticityError, Inspection): from now on, return these named tuples. */
PYTHON_FUNCTION(name_results)
{
    if (nargs != 2 || !PyType_Check(args[0]) || !PyType_Check(args[1]))
        return PyErr_Format(PyExc_TypeError, "name_results takes two classes");
    error_type = (PyTypeObject *)Py_NewRef(args[0]);
    inspection_type = (PyTypeObject *)Py_NewRef(args[1]);
    Py_RETURN_NONE;
}

/* Returns an `Inspection`, and takes over the references to its terms and to an array of Hermiticity errors. */
PyObject *inspection_of(PyObject *terms, PyObject *errors)
{
    PyObject *inspection = (errors = split_fields(errors)) ? new_tuple(inspection_type, 2) : NULL;
    if (!inspection) {
        Py_DECREF(terms);
        Py_XDECREF(errors);
        return NULL;
    }
    PyTuple_SET_ITEM(inspection, 0, terms);
    PyTuple_SET_ITEM(inspection, 1, errors);
    return inspection;
}

/* Replaces an array (..., 3) by a `HermiticityError` of its three fields. */
PyObject *split_fields(PyObject *output)
{
    PyArrayObject *array = (PyArrayObject *)output;
    const double *numbers = PyArray_DATA(array);
    PyObject *fields = new_tuple(error_type, HERMITICITY_ERROR);
    for (int k = 0; fields && k < HERMITICITY_ERROR; k++) {
        PyObject *field = PyArray_NDIM(array) == 1 ? PyFloat_FromDouble(numbers[k])
                                                   : PyArray_SimpleNew(PyArray_NDIM(array) - 1, PyArray_DIMS(array), NPY_DOUBLE);
        if (!field) {
            Py_CLEAR(fields);
            break;
        }
        for (npy_intp i = 0; PyArray_NDIM(array) > 1 && i < PyArray_SIZE(array) / HERMITICITY_ERROR; i++)
            ((double *)PyArray_DATA((PyArrayObject *)field))[i] = numbers[i * HERMITICITY_ERROR + k];
        PyTuple_SET_ITEM(fields, k, field);
    }
    Py_DECREF(output);
    return fields;
}

/* measure(kernel, input, option=0): the kernel's one output, or a tuple of them. */
PYTHON_FUNCTION(measure)
{
    if (nargs < 2 || nargs > 3 || !PyArray_Check(args[1]))
        return PyErr_Format(PyExc_TypeError, "measure takes a kernel, an array and perhaps a number");
    struct measure_request request = {.kernel = PyLong_AsLong(args[0])};
    const int axes = measures[request.kernel].axes, *kinds = measures[request.kernel].outputs;
    PyArrayObject *input = as_input((PyArrayObject *)args[1], axes);
    PyObject *outputs[MAX_OUTPUTS] = {NULL}, *result = NULL;
    if (!input)
        return NULL;
    int stack_axes = PyArray_NDIM(input) - axes, count = 0;
    request.parts = PyArray_ISCOMPLEX(input) ? 2 : 1;
    request.side = PyArray_DIM(input, stack_axes);
    request.items = PyArray_MultiplyList(PyArray_DIMS(input), stack_axes);
    for (; count < MAX_OUTPUTS && kinds[count] != NONE && !PyErr_Occurred(); count++)
        outputs[count] = new_output(input, stack_axes, kinds[count]);
    if (nargs > 2)
        request.option = PyFloat_AsDouble(args[2]);

    if (!PyErr_Occurred() && request.items) {
        for (int i = 0; i <= MAX_OUTPUTS; i++) {
            PyArrayObject *array = i > 0 && i <= count ? (PyArrayObject *)outputs[i - 1] : input;
            request.sizes[i] = PyArray_NBYTES(array) / sizeof(double) / request.items;
            request.arrays[i] = PyArray_DATA(array);
        }
        RUN(PyArray_SIZE(input) * 4, pyforq_measure(&request));
    }
    for (int i = 0; i < count && !PyErr_Occurred(); i++)
        outputs[i] = kinds[i] == HERMITICITY_ERROR ? split_fields(outputs[i]) : PyArray_Return((PyArrayObject *)outputs[i]);
    if (!PyErr_Occurred())
        result = count == 1 ? Py_NewRef(outputs[0]) : PyTuple_Pack(count, outputs[0], outputs[1], outputs[2], outputs[3]);
    for (int i = 0; i < count; i++)
        Py_XDECREF(outputs[i]);
    Py_DECREF(input);
    return result;
}

/* The numbers of a float or of a C-ordered array of doubles, or NULL for None. */
double *numbers_in(PyObject *value)
{
    return value == Py_None ? NULL : PyFloat_Check(value) ? &((PyFloatObject *)value)->ob_fval : PyArray_DATA((PyArrayObject *)value);
}

/* normalize_spectrum(values, antihermitian_norms, trace_tolerance): as extension.py describes it. */
PYTHON_FUNCTION(normalize_spectrum)
{
    if (nargs != 3 || !PyArray_Check(args[0]) || !PyFloat_Check(args[2]))
        return PyErr_Format(PyExc_TypeError, "normalize_spectrum takes two arrays and a float");
    PyArrayObject *input = as_input((PyArrayObject *)args[0], 1);
    if (!input)
        return NULL;
    int axes = PyArray_NDIM(input) - 1;
    PyObject *norms = PyArray_Check(args[1]) ? (PyObject *)PyArray_GETCONTIGUOUS((PyArrayObject *)args[1]) : Py_NewRef(args[1]);
    PyObject *probabilities = norms ? new_output(input, axes, ROW) : NULL, *result = NULL;
    PyObject *totals = probabilities ? new_output(input, axes, NUMBER) : NULL;
    PyObject *traces = totals ? new_output(input, axes, NUMBER) : NULL;
    if (traces) {
        const double *norm = numbers_in(norms), *values = PyArray_DATA(input);
        struct stack_summary summary = {0, INFINITY, -INFINITY, 0};
        int64_t n = PyArray_DIM(input, axes), items = PyArray_MultiplyList(PyArray_DIMS(input), axes);
        for (int64_t i = 0; i < items; i++)
            pyforq_normalize_spectrum(n, values + i * n, norm ? norm[i] : 0, PyFloat_AS_DOUBLE(args[2]),
                                      numbers_in(probabilities) + i * n, numbers_in(totals) + i, numbers_in(traces) + i, &summary);
        result = Py_BuildValue("ONNdddO", probabilities, PyArray_Return((PyArrayObject *)Py_NewRef(totals)),
                               PyArray_Return((PyArrayObject *)Py_NewRef(traces)), summary.worst_violation,
                               summary.min_trace, summary.max_trace, summary.non_finite ? Py_True : Py_False);
    }
    Py_XDECREF(norms);
    Py_XDECREF(probabilities);
    Py_XDECREF(totals);
    Py_XDECREF(traces);
    Py_DECREF(input);
    return result;
}
