/* The two ways into the kernels for partial traces and transposes: one for a caller's own arguments, and one for checked ones. */
#include "bindings.h"

/* Beyond these, Python's checks of memory and time cost nothing to speak of, and are worth making. */
#define MAX_FAST_PATH_RESULT (1 << 20)
#define MAX_FAST_PATH_INPUT ((int64_t)1 << 32)
/* A ket of another type is converted here up to this size, and by Python in pieces beyond it. */
#define MAX_CONVERTED (1 << 16)

static void run_layout(const struct layout *layout, int64_t count, const int64_t *dims, const int64_t *ranks,
                       PyArrayObject *state, PyArrayObject *result)
{
    const char *lowest = lowest_address(state, layout);
    RUN(PyArray_SIZE(state) + PyArray_SIZE(result), pyforq_run(layout, count, dims, ranks, lowest, PyArray_DATA(result)));
}

/* Returns the dimensions and then the ranks of a selection, which the caller frees. */
static int64_t *dims_and_ranks(PyObject *dims, PyObject *keep)
{
    Py_ssize_t count = PyTuple_GET_SIZE(dims);
    int64_t *numbers = PyMem_Calloc(2 * count + 1, sizeof *numbers);
    if (!numbers)
        return (int64_t *)PyErr_NoMemory();
    for (Py_ssize_t i = 0; i < count; i++)
        numbers[i] = PyLong_AsLongLong(PyTuple_GET_ITEM(dims, i));
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(keep); i++)
        numbers[count + PyLong_AsSsize_t(PyTuple_GET_ITEM(keep, i))] = i + 1;
    return numbers;
}

/* run(operation, states, dims, keep, results): fill results (..., k, k) from states (..., d, d) or (..., d), unchecked.
 * Returns False, and does nothing, if no one stride steps through the stack. */
PYTHON_FUNCTION(run)
{
    if (nargs != 5 || !PyArray_Check(args[1]) || !PyTuple_Check(args[2]) || !PyTuple_Check(args[3]) ||
        !PyArray_Check(args[4]))
        return PyErr_Format(PyExc_TypeError, "run takes an operation, an array, two tuples and an array");
    PyArrayObject *states = (PyArrayObject *)args[1], *results = (PyArrayObject *)args[4];
    struct layout layout = {.operation = PyLong_AsLong(args[0]), .number_type = result_type_of(results)};
    int axes = PyArray_NDIM(results) - 2;
    if (PyArray_SIZE(results) == 0)
        Py_RETURN_TRUE;
    if (!describe_input(states, axes, &layout) || !merge_stack(results, axes, &layout.items, &layout.result_stride))
        Py_RETURN_FALSE;
    layout.result_stride /= PyArray_ITEMSIZE(results);
    layout.result_span = (layout.items - 1) * layout.result_stride + PyArray_SIZE(results) / layout.items;

    Py_ssize_t count = PyTuple_GET_SIZE(args[2]);
    int64_t *dims = dims_and_ranks(args[2], args[3]);
    if (dims)
        run_layout(&layout, count, dims, dims + count, states, results);
    PyMem_Free(dims);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_True);
}

static int lie_alike(PyArrayObject *one, PyArrayObject *two)
{
    int axes = PyArray_NDIM(one);
    return PyArray_TYPE(one) == PyArray_TYPE(two) && PyArray_ISBEHAVED_RO(two) && PyArray_NDIM(two) == axes &&
           PyArray_CompareLists(PyArray_DIMS(one), PyArray_DIMS(two), axes) &&
           PyArray_CompareLists(PyArray_STRIDES(one), PyArray_STRIDES(two), axes);
}

/* run_each(operation, states, dims, keep, results): the same for a list of single states that no other thread has, and
 * C-ordered results. Returns False, and does nothing, unless all states lie alike, as the kernels can read them. */
PYTHON_FUNCTION(run_each)
{
    if (nargs != 5 || !PyList_Check(args[1]) || !PyList_GET_SIZE(args[1]) || !PyTuple_Check(args[2]) ||
        !PyTuple_Check(args[3]) || !PyArray_Check(args[4]))
        return PyErr_Format(PyExc_TypeError, "run_each takes an operation, a list, two tuples and an array");
    PyArrayObject **states = (PyArrayObject **)PySequence_Fast_ITEMS(args[1]), *results = (PyArrayObject *)args[4];
    Py_ssize_t entries = PyList_GET_SIZE(args[1]), count = PyTuple_GET_SIZE(args[2]);
    for (Py_ssize_t i = 0; i < entries; i++)
        if (!PyArray_Check(states[i]) || !lie_alike(states[0], states[i]))
            Py_RETURN_FALSE;
    struct layout layout = {.operation = PyLong_AsLong(args[0]), .number_type = result_type_of(results)};
    if (!describe_input(states[0], 0, &layout) || (layout.foreign && takes_kets(layout.operation)))
        Py_RETURN_FALSE;
    layout.result_span = layout.result_stride = PyArray_SIZE(results) / entries;

    int64_t *dims = dims_and_ranks(args[2], args[3]);
    const void **addresses = PyMem_New(const void *, 2 * entries);
    for (Py_ssize_t i = 0; addresses && i < entries; i++) {
        addresses[2 * i] = lowest_address(states[i], &layout);
        addresses[2 * i + 1] = PyArray_BYTES(results) + i * layout.result_span * PyArray_ITEMSIZE(results);
    }
    if (dims && addresses)
        RUN(entries * PyArray_SIZE(states[0]), pyforq_run_each(&layout, count, dims, dims + count, entries, addresses));
    else
        PyErr_NoMemory();
    PyMem_Free(dims);
    PyMem_Free(addresses);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_True);
}

/* Memory that NumPy allocated is mapped only once, so its addresses tell whether it overlaps anything. */
static int is_numpys_own(PyArrayObject *array)
{
    while (PyArray_BASE(array) && PyArray_Check(PyArray_BASE(array)))
        array = (PyArrayObject *)PyArray_BASE(array);
    return PyArray_CHKFLAGS(array, NPY_ARRAY_OWNDATA);
}

static int can_take_result(PyObject *value, int ndim, const npy_intp *shape, PyArrayObject *state,
                           const struct layout *layout)
{
    PyArrayObject *out = (PyArrayObject *)value;
    const char *low = lowest_address(state, layout), *high = low + (layout->span - 1) * layout->unit + PyArray_ITEMSIZE(state);
    return PyArray_CheckExact(value) && PyArray_ISCARRAY(out) && PyArray_TYPE(out) == numpy_types[layout->number_type] &&
           PyArray_NDIM(out) == ndim && PyArray_CompareLists(PyArray_DIMS(out), shape, ndim) &&
           (PyArray_BYTES(out) >= high || PyArray_BYTES(out) + PyArray_NBYTES(out) <= low) &&
           (is_numpys_own(out) || is_numpys_own(state));
}

/* A new reference to the result, or NULL: with an exception if the kernel failed, and without if this is no plain call. */
static PyObject *try_fast_path(int operation, PyArrayObject *state, PyObject *const *arguments, PyObject *out)
{
    struct layout layout = {.operation = operation, .number_type = result_type_of(state)};
    struct selection selection;
    int64_t entries = PyArray_SIZE(state);
    int axes = read_call(PyArray_NDIM(state), PyArray_DIMS(state), arguments, &layout.operation, &selection);
    if (layout.number_type < 0 || axes < 0 || axes > NPY_MAXDIMS - 2 || entries == 0 || entries > MAX_FAST_PATH_INPUT ||
        !describe_input(state, axes, &layout))
        return NULL;

    /* Python looks into a transpose of one subsystem, and into kets (d, d, 1), which could be a density matrix. */
    if ((operation >= TRANSPOSE && selection.is_uniform && selection.count == 1) ||
        (PyArray_NDIM(state) == 3 && axes == 1 && PyArray_DIM(state, 2) == 1 && PyArray_DIM(state, 0) == PyArray_DIM(state, 1)))
        return NULL;

    npy_intp shape[NPY_MAXDIMS], side = operation >= TRANSPOSE ? PyArray_DIM(state, axes) : selection.kept_size;
    memcpy(shape, PyArray_DIMS(state), axes * sizeof *shape);
    shape[axes] = shape[axes + 1] = side;
    if ((double)layout.items * side * side > MAX_FAST_PATH_RESULT ||
        (out != Py_None && !can_take_result(out, axes + 2, shape, state, &layout)))
        return NULL;
    if (layout.foreign && takes_kets(layout.operation)) {
        if (entries > MAX_CONVERTED)
            return NULL;
        PyObject *converted = PyArray_CastToType(state, PyArray_DescrFromType(numpy_types[layout.number_type]), 0);
        PyObject *result = converted ? try_fast_path(operation, (PyArrayObject *)converted, arguments, out) : NULL;
        Py_XDECREF(converted);
        return result;
    }

    PyObject *result = out != Py_None ? Py_NewRef(out) : PyArray_SimpleNew(axes + 2, shape, numpy_types[layout.number_type]);
    if (!result)
        return NULL;
    layout.result_stride = side * side;
    layout.result_span = layout.items * layout.result_stride;
    run_layout(&layout, selection.count, selection.dims, selection.ranks, state, (PyArrayObject *)result);
    if (PyErr_Occurred())
        Py_CLEAR(result);
    return result;
}

/* try_operation(operation, state, out, dims, ssys, keep, trace_out, endian): the result of a valid call on a plain
 * array, spelled in a usual way. None leaves the call to Python, untouched. */
PYTHON_FUNCTION(try_operation)
{
    if (nargs != 8)
        return PyErr_Format(PyExc_TypeError, "try_operation takes 8 arguments");
    PyObject *result = NULL;
    if (PyArray_CheckExact(args[1]))
        result = try_fast_path(PyLong_AsLong(args[0]), (PyArrayObject *)args[1], args + 3, args[2]);
    return result || PyErr_Occurred() ? result : Py_NewRef(Py_None);
}
