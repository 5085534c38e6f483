/* Describes NumPy arrays to the kernels, which read them where they lie. f2py's wrappers would copy a strided view. */
#include "bindings.h"

#include "../runtime/foreign.h"

const int numpy_types[] = {NPY_FLOAT, NPY_DOUBLE, NPY_CFLOAT, NPY_CDOUBLE};

int takes_kets(int operation) { return operation == KET || operation == KET_TRANSPOSE || operation == KET_SQUARES; }

/* The number type of the result that an array gives, or -1 if it gives none. */
int result_type_of(PyArrayObject *array)
{
    int type = PyArray_TYPE(array);
    for (int code = REAL_SINGLE; code <= COMPLEX_DOUBLE; code++)
        if (type == numpy_types[code])
            return code;
    return type == NPY_BOOL || type == NPY_HALF || PyTypeNum_ISINTEGER(type) ? REAL_DOUBLE : -1;
}

static int foreign_code_of(PyArrayObject *array)
{
    int type = PyArray_TYPE(array), width = __builtin_ctz(PyArray_ITEMSIZE(array)); /* log2 of the bytes */
    int code = type == NPY_BOOL             ? FOREIGN_BOOL
               : PyTypeNum_ISSIGNED(type)   ? FOREIGN_INT8 + width
               : PyTypeNum_ISUNSIGNED(type) ? FOREIGN_UINT8 + width
               : PyTypeNum_ISFLOAT(type)    ? FOREIGN_FLOAT16 + width - 1
                                            : FOREIGN_COMPLEX64 + width - 3;
    return code + (width > 0 && !PyArray_ISNOTSWAPPED(array) ? FOREIGN_SWAPPED : 0);
}

/* The one stride that steps through the first `axes` axes in C order. Returns 0 if there is none. */
int merge_stack(PyArrayObject *array, int axes, int64_t *items, int64_t *stride)
{
    *items = 1;
    *stride = 0;
    for (int axis = axes - 1; axis >= 0; axis--) {
        if (PyArray_DIM(array, axis) == 1)
            continue;
        if (*items == 1)
            *stride = PyArray_STRIDE(array, axis);
        else if (PyArray_STRIDE(array, axis) != *items * *stride)
            return 0;
        *items *= PyArray_DIM(array, axis);
    }
    return 1;
}

/* Fill in the input's side of a layout whose operation and number type are set. The array has `axes` stack axes,
 * then a ket or a matrix. Returns 0 if the stack has no one stride. */
int describe_input(PyArrayObject *array, int axes, struct layout *layout)
{
    int64_t side = PyArray_DIM(array, axes), bytes = PyArray_ITEMSIZE(array);
    int64_t *strides[] = {&layout->item_stride, &layout->row_stride, &layout->column_stride};
    if (!merge_stack(array, axes, &layout->items, &layout->item_stride))
        return 0;
    layout->row_stride = side > 1 ? PyArray_STRIDE(array, axes) : bytes;
    layout->column_stride = takes_kets(layout->operation) ? 0 : side > 1 ? PyArray_STRIDE(array, axes + 1) : bytes;

    int whole = ((layout->item_stride | layout->row_stride | layout->column_stride) & (bytes - 1)) == 0;
    int native = whole && PyArray_TYPE(array) == numpy_types[layout->number_type] && PyArray_ISBEHAVED_RO(array);
    layout->foreign = native ? 0 : foreign_code_of(array);
    layout->unit = whole ? bytes : 1;
    layout->span = 1;
    layout->origin = 0;
    for (int i = 0; i < 3; i++) {
        *strides[i] >>= __builtin_ctz(layout->unit);
        int64_t reach = *strides[i] * ((i == 0 ? layout->items : side) - 1);
        layout->span += llabs(reach);
        layout->origin += reach < 0 ? -reach : 0;
    }
    return 1;
}

const char *lowest_address(PyArrayObject *array, const struct layout *layout)
{
    return PyArray_BYTES(array) - layout->origin * layout->unit;
}
