/* The way into pyforq_measures.f90. The arrays are C-ordered, aligned and in double precision; nothing is checked. */

struct measure_request {
    int64_t kernel, parts, side, items, sizes[4];
    void *arrays[4];
    double options[3];
};

extern int pyforq_measure(const struct measure_request *request);
extern void pyforq_survey(int64_t n, int64_t items, const double *values, const double *flaws, double *summary);

/* measure(kernel, axes, input, *outputs, *options), where an item is the last `axes` axes of the input. */
static PyObject *measure(PyObject *module, PyObject *const *args, Py_ssize_t nargs)
{
    if (nargs < 4 || !PyArray_Check(args[2]))
        return PyErr_Format(PyExc_TypeError, "measure takes a kernel, a number of axes and some arrays");
    PyArrayObject *input = (PyArrayObject *)args[2];
    int ndim = PyArray_NDIM(input), arrays = 0, options = 0;
    struct measure_request request = {
        .kernel = PyLong_AsLong(args[0]),
        .parts = PyArray_ISCOMPLEX(input) ? 2 : 1,
        .side = PyArray_DIM(input, ndim - 1),
        .items = PyArray_MultiplyList(PyArray_DIMS(input), ndim - PyLong_AsLong(args[1])),
    };
    for (Py_ssize_t i = 2; i < nargs && request.items; i++)
        if (PyArray_Check(args[i]) && arrays < 4) {
            request.sizes[arrays] = PyArray_NBYTES((PyArrayObject *)args[i]) / sizeof(double) / request.items;
            request.arrays[arrays++] = PyArray_DATA((PyArrayObject *)args[i]);
        } else if (options < 3)
            request.options[options++] = PyFloat_AsDouble(args[i]);
    for (; arrays < 4; arrays++)
        request.arrays[arrays] = PyArray_DATA(input);
    if (!PyErr_Occurred())
        RUN(PyArray_SIZE(input) * 4, pyforq_measure(&request));
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

/* survey(values, flaws): the four figures that pyforq_entropies.f90 describes. */
static PyObject *survey(PyObject *module, PyObject *const *args, Py_ssize_t nargs)
{
    if (nargs != 2 || !PyArray_Check(args[0]) || !PyArray_Check(args[1]))
        return PyErr_Format(PyExc_TypeError, "survey takes two arrays");
    PyArrayObject *values = (PyArrayObject *)args[0];
    int last = PyArray_NDIM(values) - 1;
    double summary[4];
    pyforq_survey(PyArray_DIM(values, last), PyArray_MultiplyList(PyArray_DIMS(values), last), PyArray_DATA(values),
                  PyArray_DATA((PyArrayObject *)args[1]), summary);
    return Py_BuildValue("dddd", summary[0], summary[1], summary[2], summary[3]);
}
