/* What the C files of this folder share. Each function is described where it is defined. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#define PY_ARRAY_UNIQUE_SYMBOL pyforq_numpy_api
#ifndef IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#endif
#include <numpy/arrayobject.h>
#include <numpy/arrayscalars.h>

#include "fortran.h"

/* Handing the GIL over costs up to 5 ms when another thread is busy, so short calls keep it. */
#define LONG_CALL_ENTRIES 16384

/* Run `call`, which works on this many entries and returns a status, and set the exception for that. */
#define RUN(entries, call)                                                                                            \
    do {                                                                                                              \
        PyThreadState *released = (entries) >= LONG_CALL_ENTRIES ? PyEval_SaveThread() : NULL;                        \
        int ended_with = (call);                                                                                      \
        if (released)                                                                                                 \
            PyEval_RestoreThread(released);                                                                           \
        if (ended_with)                                                                                               \
            raise_for(ended_with);                                                                                    \
    } while (0)

/* The head of a function that Python calls. module.c lists them. */
#define PYTHON_FUNCTION(name) PyObject *name(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t nargs)

/* module.c */
void raise_for(int status);

/* layouts.c */
extern const int numpy_types[];
int takes_kets(int operation);
int result_type_of(PyArrayObject *array);
int merge_stack(PyArrayObject *array, int axes, int64_t *items, int64_t *stride);
int describe_input(PyArrayObject *array, int axes, struct layout *layout);
const char *lowest_address(PyArrayObject *array, const struct layout *layout);

/* selections.c */
#define MAX_SUBSYSTEMS 64
/* Dimensions from the leftmost factor. Rank 0 traces a subsystem out, and the rest form the result by rising rank. */
struct selection {
    int64_t count, kept_size, dims[MAX_SUBSYSTEMS], ranks[MAX_SUBSYSTEMS];
    int is_uniform; /* dims was one integer */
};
int read_call(int ndim, const npy_intp *shape, PyObject *const *arguments, int64_t *operation, struct selection *selection);
PYTHON_FUNCTION(try_reading);
PYTHON_FUNCTION(frozen);

/* operations.c */
PYTHON_FUNCTION(run);
PYTHON_FUNCTION(run_each);
PYTHON_FUNCTION(try_operation);

/* measures.c */
/* What an output holds for each item of the stack: a number with or without an axis, the three of a Hermiticity error, a row or a matrix. */
enum { NONE, ONE, NUMBER = -3, ROW = -1, MATRIX = -2, HERMITICITY_ERROR = 3 };
int is_column_major(PyArrayObject *array);
PyArrayObject *as_input(PyArrayObject *array, int axes);
PyObject *new_output(PyArrayObject *input, int stack_axes, int kind);
PyObject *inspection_of(PyObject *terms, PyObject *errors);
PyObject *split_fields(PyObject *output);
double *numbers_in(PyObject *value);
PYTHON_FUNCTION(name_results);
PYTHON_FUNCTION(measure);
PYTHON_FUNCTION(normalize_spectrum);

/* spectra.c */
PyObject *spectra_result(PyObject *values, PyObject *extras);
PYTHON_FUNCTION(matrix_spectra);
PYTHON_FUNCTION(decompose);
PYTHON_FUNCTION(trace_norms);
PYTHON_FUNCTION(signed_singular_values);
PYTHON_FUNCTION(cut_spectra);
PYTHON_FUNCTION(entropy_fast_path);

/* states.c */
PYTHON_FUNCTION(one_pass);

/* small_parts.c */
PYTHON_FUNCTION(part_entropies);

/* purities.c */
PYTHON_FUNCTION(subset_purities);
