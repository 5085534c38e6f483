/* Adds this folder's functions to the module that f2py makes, lets Python's signal handlers stop a kernel, and
 * turns a kernel's status into an exception. */
#define IMPORTS_NUMPY
#include "bindings.h"

#include "../runtime/record.h"

extern void pyforq_watch_for_interrupts(int (*should_stop)(void));

/* An interrupt has set its own exception. */
void raise_for(int status)
{
    if (PyErr_Occurred())
        return;
    if (status != NO_CONVERGENCE) {
        PyErr_SetString(PyExc_MemoryError, "no memory is left for the kernel's workspace");
        return;
    }
    PyObject *linalg = PyImport_ImportModule("numpy.linalg");
    PyObject *error = linalg ? PyObject_GetAttrString(linalg, "LinAlgError") : NULL;
    if (error)
        PyErr_SetString(error, "the iteration for eigenvalues or singular values did not converge");
    Py_XDECREF(error);
    Py_XDECREF(linalg);
}

/* Run Python's signal handlers. If one raises, as Ctrl-C's does, its exception waits for the kernel to return. */
static int handler_raised(void)
{
    PyGILState_STATE state = PyGILState_Ensure();
    int raised = PyErr_Occurred() || PyErr_CheckSignals() < 0;
    PyGILState_Release(state);
    return raised;
}

static int note_main_thread(void *Py_UNUSED(argument))
{
    pyforq_watch_for_interrupts(handler_raised);
    return 0;
}

/* Python runs a pending call in the thread that handles signals. Under gevent, `threading` cannot name that one. */
static PyObject *watch_for_interrupts(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(argument))
{
    Py_AddPendingCall(note_main_thread, NULL);
    Py_RETURN_NONE;
}

/* record_kernels(starts): start or stop recording. Returns the pairs (kernel, tasks) that were recorded until now. */
static PyObject *record_kernels(PyObject *Py_UNUSED(module), PyObject *starts)
{
    const struct kernel_run *runs;
    int64_t count = pyforq_record_kernels(starts == Py_True, &runs);
    PyObject *pairs = PyList_New(count), *pair;
    for (int64_t i = 0; pairs && i < count; i++)
        if ((pair = Py_BuildValue("LL", (long long)runs[i].kernel, (long long)runs[i].tasks)))
            PyList_SET_ITEM(pairs, i, pair);
        else
            Py_CLEAR(pairs);
    return pairs;
}

/* time_tasks(rows): start timing into a C-ordered int64 array (n, 2) that the caller keeps, or stop if that is None. */
static PyObject *time_tasks(PyObject *Py_UNUSED(module), PyObject *rows)
{
    PyArrayObject *array = PyArray_Check(rows) ? (PyArrayObject *)rows : NULL;
    return PyLong_FromLongLong(pyforq_time_tasks(array ? PyArray_DATA(array) : NULL, array ? PyArray_NBYTES(array) / 16 : 0));
}

#define LISTED(name) {#name, (PyCFunction)(void (*)(void))name, METH_FASTCALL, NULL}

static PyMethodDef functions[] = {
    LISTED(run),
    LISTED(run_each),
    LISTED(try_operation),
    LISTED(try_reading),
    LISTED(frozen),
    LISTED(name_results),
    LISTED(measure),
    LISTED(normalize_spectrum),
    LISTED(matrix_spectra),
    LISTED(decompose),
    LISTED(one_pass),
    LISTED(trace_norms),
    LISTED(signed_singular_values),
    LISTED(cut_spectra),
    LISTED(part_entropies),
    LISTED(subset_purities),
    LISTED(entropy_fast_path),
    {"watch_for_interrupts", watch_for_interrupts, METH_NOARGS, NULL},
    {"record_kernels", record_kernels, METH_O, NULL},
    {"time_tasks", time_tasks, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

/* _fortran.pyf calls this as the module loads. Returns -1 after an error. */
int pyforq_add_functions(PyObject *module)
{
    import_array1(-1);
    return PyModule_AddFunctions(module, functions);
}
