/* The two functions of pyforq._fortran that every call goes through; _fortran.pyf includes this file.
 * They are written out because f2py's own wrappers would copy a strided view, and because those
 * wrappers, or the same checks in Python, would take longer than a small partial trace does. */

#include <numpy/arrayscalars.h>

extern int pyforq_reduce(int64_t length, const int64_t *request, const void *state, void *reduced);

/* Handing the GIL over costs up to 5 ms when another thread is busy, so short calls keep it. */
#define LONG_CALL_ENTRIES 16384

/* reduce(request, state, reduced): run the kernels on two arrays where they lie. */
static PyObject *reduce(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    if (count != 3 || !PyBytes_Check(args[0]) || !PyArray_Check(args[1]) || !PyArray_Check(args[2]))
        return PyErr_Format(PyExc_TypeError, "reduce takes a request and two arrays");
    const int64_t *request = (const int64_t *)PyBytes_AS_STRING(args[0]);
    PyArrayObject *state = (PyArrayObject *)args[1], *reduced = (PyArrayObject *)args[2];
    int64_t length = PyBytes_GET_SIZE(args[0]) / sizeof(int64_t), origin = request[3];
    int is_long = PyArray_SIZE(state) >= LONG_CALL_ENTRIES || PyArray_SIZE(reduced) >= LONG_CALL_ENTRIES;
    const char *lowest = PyArray_BYTES(state) - origin * PyArray_ITEMSIZE(state);

    PyThreadState *released = is_long ? PyEval_SaveThread() : NULL;
    int failed = pyforq_reduce(length, request, lowest, PyArray_DATA(reduced));
    if (released)
        PyEval_RestoreThread(released);
    if (failed)
        return PyErr_Format(PyExc_MemoryError, "no memory is left for the partial trace's workspace");
    Py_RETURN_NONE;
}

/* A key is a series of tagged numbers. Each put_ function returns 0 for what it cannot describe. */
struct key {
    size_t size;
    unsigned char bytes[512];
};

static int put_number(struct key *key, char tag, uint64_t number)
{
    if (key->size + 11 > sizeof key->bytes)
        return 0;
    key->bytes[key->size++] = tag;
    for (; number >= 128; number >>= 7)
        key->bytes[key->size++] = 128 | (number & 127);
    key->bytes[key->size++] = number;
    return 1;
}

static int put_integer(struct key *key, PyObject *value)
{
    if (PyBool_Check(value))
        return put_number(key, 'b', value == Py_True);
    if (!PyLong_CheckExact(value) && !(PyArray_CheckAnyScalarExact(value) && PyArray_IsScalar(value, Integer)))
        return 0;
    long long number = PyLong_AsLongLong(value);
    if (number == -1 && PyErr_Occurred())
        return 0;
    return number < 0 ? put_number(key, '-', ~number) : put_number(key, '+', number);
}

static int put_argument(struct key *key, PyObject *value)
{
    if (value == Py_None)
        return put_number(key, 'n', 0);
    if (PyUnicode_CheckExact(value)) {
        int is_big = PyUnicode_CompareWithASCIIString(value, "big") == 0;
        return (is_big || PyUnicode_CompareWithASCIIString(value, "little") == 0) && put_number(key, 'e', is_big);
    }
    if (PyList_CheckExact(value) || PyTuple_CheckExact(value)) {
        int described = put_number(key, '[', 0);
        for (Py_ssize_t i = 0; described && i < PySequence_Fast_GET_SIZE(value); i++)
            described = put_integer(key, PySequence_Fast_GET_ITEM(value, i));
        return described && put_number(key, ']', 0);
    }
    if (!PyRange_Check(value) && !PyAnySet_CheckExact(value) && !PyArray_CheckExact(value))
        return put_integer(key, value);

    PyObject *items = PyObject_GetIter(value), *item;
    int described = items != NULL && put_number(key, '[', 0);
    while (described && (item = PyIter_Next(items))) {
        described = put_integer(key, item);
        Py_DECREF(item);
    }
    Py_XDECREF(items);
    return described && !PyErr_Occurred() && put_number(key, PyAnySet_CheckExact(value) ? '}' : ']', 0);
}

static int put_layout(struct key *key, PyObject *value)
{
    PyArrayObject *array = (PyArrayObject *)value;
    int described = PyArray_CheckExact(value) && PyArray_ISALIGNED(array) && PyArray_ISNOTSWAPPED(array) &&
                    put_number(key, 't', PyArray_TYPE(array));
    for (int axis = 0; described && axis < PyArray_NDIM(array); axis++)
        described = put_number(key, 'd', PyArray_DIM(array, axis)) && put_number(key, 's', PyArray_STRIDE(array, axis));
    return described;
}

/* call_key(state, *arguments): bytes that are equal only for calls that mean the same, or None.
 * A tuple would not do: it takes 2.0 and True for 2 and 1, and would let them skip validation. */
static PyObject *call_key(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    struct key key;
    key.size = 0;
    int described = count > 0 && put_layout(&key, args[0]);
    for (Py_ssize_t i = 1; described && i < count; i++)
        described = put_argument(&key, args[i]);
    if (described)
        return PyBytes_FromStringAndSize((const char *)key.bytes, key.size);
    PyErr_Clear();
    Py_RETURN_NONE;
}
