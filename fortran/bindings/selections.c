/* Reads the usual spellings of shapes, dimensions and selections, in a few tens of nanoseconds.
 * They decline anything else, right or wrong; pyforq/_model then has the last word, and the messages. */
#include "bindings.h"

struct integers {
    int count, is_scalar, is_set;
    int64_t values[MAX_SUBSYSTEMS];
};

/* 2.0 and True are equal to 2 and 1, but are not integers here. */
static int append_integer(struct integers *list, PyObject *value)
{
    if (list->count == MAX_SUBSYSTEMS ||
        !(PyLong_CheckExact(value) || (PyArray_CheckAnyScalarExact(value) && PyArray_IsScalar(value, Integer))))
        return 0;
    list->values[list->count] = PyLong_AsLongLong(value);
    return list->values[list->count++] != -1 || !PyErr_Occurred();
}

static int read_integers(PyObject *value, struct integers *list)
{
    int read = 1;
    list->count = list->is_scalar = list->is_set = 0;
    if (PyList_CheckExact(value) || PyTuple_CheckExact(value)) {
        for (Py_ssize_t i = 0; read && i < PySequence_Fast_GET_SIZE(value); i++)
            read = append_integer(list, PySequence_Fast_GET_ITEM(value, i));
        return read;
    }
    list->is_set = PyAnySet_CheckExact(value);
    list->is_scalar = !list->is_set && !PyRange_Check(value) && !PyArray_CheckExact(value);
    if (list->is_scalar)
        return append_integer(list, value);

    PyObject *items = PyObject_GetIter(value), *item;
    while (items && read && (item = PyIter_Next(items))) {
        read = append_integer(list, item);
        Py_DECREF(item);
    }
    Py_XDECREF(items);
    return read && !PyErr_Occurred();
}

static int read_dims(PyObject *dims, int64_t size, struct selection *selection)
{
    struct integers given;
    if (!read_integers(dims, &given) || given.is_set || (given.is_scalar && given.values[0] < 2))
        return 0;
    int64_t product = 1, count = 0;
    for (; given.is_scalar ? product < size : count < given.count; count++) {
        int64_t dim = selection->dims[count] = given.values[given.is_scalar ? 0 : count];
        if (dim < 1 || __builtin_mul_overflow(product, dim, &product))
            return 0;
    }
    selection->count = count;
    selection->is_uniform = given.is_scalar;
    return product == size;
}

static int read_mask(PyObject *ssys, struct selection *selection)
{
    struct integers mask;
    if (!read_integers(ssys, &mask) || mask.is_scalar || mask.is_set || mask.count != selection->count)
        return 0;
    for (int i = 0; i < mask.count; i++) {
        if (mask.values[i] != 0 && mask.values[i] != 1)
            return 0;
        selection->ranks[i] = mask.values[i] * (i + 1);
    }
    return 1;
}

static int read_indices(PyObject *indices, int are_kept, struct selection *selection)
{
    struct integers named;
    int64_t count = selection->count, *ranks = selection->ranks;
    if (!read_integers(indices, &named))
        return 0;
    memset(ranks, 0, count * sizeof *ranks);
    for (int i = 0; i < named.count; i++) {
        int64_t index = named.values[i] + (named.values[i] < 0 ? count : 0);
        if (index < 0 || index >= count || ranks[index])
            return 0;
        ranks[index] = 1 + (named.is_set ? index : i);
    }
    for (int i = 0; !are_kept && i < count; i++)
        ranks[i] = ranks[i] ? 0 : i + 1;
    return 1;
}

/* `arguments` are dims, ssys, keep, trace_out and endian. */
static int read_selection(PyObject *const *arguments, int64_t size, struct selection *selection)
{
    PyObject *ssys = arguments[1], *keep = arguments[2], *trace_out = arguments[3], *endian = arguments[4];
    if ((ssys != Py_None) + (keep != Py_None) + (trace_out != Py_None) != 1 ||
        !(endian == Py_None || PyUnicode_CheckExact(endian)) || !read_dims(arguments[0], size, selection) ||
        !(ssys != Py_None ? read_mask(ssys, selection)
                          : read_indices(keep != Py_None ? keep : trace_out, keep != Py_None, selection)))
        return 0;

    int64_t count = selection->count, *dims = selection->dims, *ranks = selection->ranks;
    selection->kept_size = 1;
    for (int i = 0; i < count; i++)
        selection->kept_size *= ranks[i] ? dims[i] : 1;
    if (endian == Py_None || PyUnicode_CompareWithASCIIString(endian, "big") == 0)
        return 1;
    for (int i = 0, j = count - 1; i <= j; i++, j--) {
        int64_t dim = dims[i], left = ranks[i], right = ranks[j];
        dims[i] = dims[j];
        dims[j] = dim;
        ranks[i] = right ? count + 1 - right : 0;
        ranks[j] = left ? count + 1 - left : 0;
    }
    return PyUnicode_CompareWithASCIIString(endian, "little") == 0;
}

/* Reads a shape and a selection. Returns the number of stack axes, or -1. A ket changes the operation. */
int read_call(int ndim, const npy_intp *shape, PyObject *const *arguments, int64_t *operation, struct selection *selection)
{
    int is_column = ndim >= 2 && shape[ndim - 1] == 1 && shape[ndim - 2] > 1;
    if (ndim == 1 || is_column)
        *operation = *operation == GENERAL ? KET : *operation == TRANSPOSE ? KET_TRANSPOSE : *operation;
    int axes = takes_kets(*operation) ? ndim - 1 - is_column : ndim >= 2 && shape[ndim - 1] == shape[ndim - 2] ? ndim - 2 : -1;
    if (axes < 0 || !read_selection(arguments, shape[axes], selection)) {
        PyErr_Clear();
        return -1;
    }
    int could_be_tensor = axes > 0 && selection->is_uniform && selection->count == 1;
    for (int axis = 0; axis < axes; axis++)
        could_be_tensor &= shape[axis] == shape[axes] || shape[axis] == 1 || shape[0] == 1; /* with bonds, as in TeNPy */
    return could_be_tensor ? -1 : axes;
}

static PyObject *tuple_of(int64_t count, const int64_t *values)
{
    PyObject *tuple = PyTuple_New(count), *value;
    for (int64_t i = 0; tuple && i < count; i++)
        if ((value = PyLong_FromLongLong(values[i])))
            PyTuple_SET_ITEM(tuple, i, value);
        else
            Py_CLEAR(tuple);
    return tuple;
}

/* try_reading(operation, shape, dims, ssys, keep, trace_out, endian): the fields of a StateShape and of a Selection, or None. */
PYTHON_FUNCTION(try_reading)
{
    if (nargs != 7)
        return PyErr_Format(PyExc_TypeError, "try_reading takes 7 arguments");
    struct integers given;
    struct selection selection;
    npy_intp shape[MAX_SUBSYSTEMS];
    int64_t operation = PyLong_AsLong(args[0]), keep[MAX_SUBSYSTEMS], kept_dims[MAX_SUBSYSTEMS], kept = 0;
    int axes = read_integers(args[1], &given) ? 0 : -1;
    for (int axis = 0; axis < given.count; axis++)
        shape[axis] = given.values[axis];
    if (axes < 0 || (axes = read_call(given.count, shape, args + 2, &operation, &selection)) < 0) {
        PyErr_Clear();
        Py_RETURN_NONE;
    }
    for (int rank = 1; rank <= selection.count; rank++)
        for (int i = 0; i < selection.count; i++)
            if (selection.ranks[i] == rank)
                keep[kept] = i, kept_dims[kept++] = selection.dims[i];
    long long size = shape[axes];
    static PyObject *big;
    if (!big && !(big = PyUnicode_InternFromString("big")))
        return NULL;
    PyObject *endian = args[6] == Py_None ? big : args[6];
    return Py_BuildValue("iNL(NNOONLL)", (int)operation, tuple_of(axes, given.values), size,
                         tuple_of(selection.count, selection.dims), tuple_of(kept, keep), Py_None, endian,
                         tuple_of(kept, kept_dims), size, (long long)selection.kept_size);
}

/* frozen(state, state, *values): a tuple that can be a key of a dict, and that is equal only for calls which are read alike.
 * The states are NumPy arrays, of which it has the shapes and types. Lists of integers among the values become tuples. It is
 * None unless each value is such a list, an integer, a range, a string or None. */
PYTHON_FUNCTION(frozen)
{
    PyObject *key = PyTuple_New(nargs);
    for (Py_ssize_t i = 0; key && i < nargs; i++) {
        PyObject *value = args[i];
        struct integers list;
        if (i < 2 && PyArray_CheckExact(value) && PyArray_NDIM((PyArrayObject *)value) < MAX_SUBSYSTEMS) {
            PyArrayObject *array = (PyArrayObject *)value;
            list.values[0] = PyArray_TYPE(array);
            for (list.count = 1; list.count <= PyArray_NDIM(array); list.count++)
                list.values[list.count] = PyArray_DIM(array, list.count - 1);
            value = tuple_of(list.count, list.values);
        } else if (i >= 2 && (value == Py_None || PyLong_CheckExact(value) || PyRange_Check(value) || PyUnicode_CheckExact(value))) {
            Py_INCREF(value);
        } else if (i >= 2 && read_integers(value, &list) && !list.is_set) {
            value = list.is_scalar ? PyLong_FromLongLong(list.values[0]) : tuple_of(list.count, list.values);
        } else {
            PyErr_Clear();
            Py_DECREF(key);
            Py_RETURN_NONE;
        }
        if (value)
            PyTuple_SET_ITEM(key, i, value);
        else
            Py_CLEAR(key);
    }
    return key;
}
