/* Walks the trees of subsets that pyforq/_engine/spectra/subset_purities.py makes, and finds each reduced state's purity. */
#include "bindings.h"

#include <math.h>

#define ALL_SUBSYSTEMS -1 /* as a mask */

/* A row of those trees. Bit j of `members` stands for subsystem j. The children are consecutive rows. */
struct node {
    int64_t members, side, first_child, children;
};

struct walk {
    const struct node *nodes;
    const int64_t *dims;
    int64_t count, parts;
    double *traces, *purities;
};

static double squared(double x) { return x * x; }

/* Find the trace of a Hermitian matrix, and the purity of the matrix divided by that. */
static void find_purity(const double *matrix, int64_t side, int64_t parts, double *trace, double *purity)
{
    enum { CHAINS = 16 }; /* of additions, which the compiler puts into vectors */
    double sums[CHAINS] = {0}, total = 0;
    int64_t reals = parts * side * side, i = 0;
    for (int64_t row = 0; row < side; row++)
        total += matrix[parts * row * (side + 1)];
    double root = 1 / sqrt(*trace = total); /* the inverse of a subnormal trace would overflow */
    for (; i + CHAINS <= reals; i += CHAINS)
        for (int k = 0; k < CHAINS; k++)
            sums[k] += squared(root * matrix[i + k] * root);
    for (; i < reals; i++)
        sums[0] += squared(root * matrix[i] * root);
    *purity = 0;
    for (int k = 0; k < CHAINS; k++)
        *purity += sums[k];
}

/* Trace a node's state into `result`, from a state of the subsystems `within`. Its children's states follow it in memory. */
static int visit(const struct walk *walk, int64_t number, struct layout layout, const void *state, int64_t within, double *result)
{
    const struct node *node = &walk->nodes[number];
    int64_t dims[MAX_SUBSYSTEMS], ranks[MAX_SUBSYSTEMS], count = 0, entries = node->side * node->side;
    for (int64_t subsystem = 0; subsystem < walk->count; subsystem++)
        if (within >> subsystem & 1) {
            dims[count] = walk->dims[subsystem];
            ranks[count++] = node->members >> subsystem & 1;
        }
    layout.result_span = layout.result_stride = entries;
    int status = pyforq_run(&layout, count, dims, ranks, state, result);
    if (!status)
        find_purity(result, node->side, walk->parts, &walk->traces[number], &walk->purities[number]);
    struct layout reduced = {.operation = GENERAL, .number_type = layout.number_type, .unit = 8 * walk->parts, .items = 1,
                             .span = entries, .row_stride = node->side, .column_stride = 1};
    for (int64_t child = 0; !status && child < node->children; child++)
        status = visit(walk, node->first_child + child, reduced, result, node->members, result + walk->parts * entries);
    return status;
}

static int visit_roots(const struct walk *walk, PyArrayObject *ket, int64_t first, int64_t end, double *workspace)
{
    struct layout layout = {.operation = KET, .number_type = result_type_of(ket)};
    int status = 0;
    describe_input(ket, 0, &layout);
    for (int64_t root = first; !status && root < end; root++)
        status = visit(walk, root, layout, lowest_address(ket, &layout), ALL_SUBSYSTEMS, workspace);
    return status;
}

/* subset_purities(ket, dims, nodes, workspace, results, first, end): fill in the traces and the purities, which are the
 * two rows of `results`, for the trees whose roots are the nodes first..end - 1. Nothing is checked. */
PYTHON_FUNCTION(subset_purities)
{
    if (nargs != 7 || !PyLong_Check(args[5]) || !PyLong_Check(args[6]))
        return PyErr_Format(PyExc_TypeError, "subset_purities takes five arrays and two integers");
    PyArrayObject *const *arrays = (PyArrayObject *const *)args;
    struct walk walk = {.nodes = PyArray_DATA(arrays[2]), .dims = PyArray_DATA(arrays[1]), .count = PyArray_SIZE(arrays[1]),
                        .parts = PyArray_ISCOMPLEX(arrays[0]) ? 2 : 1, .traces = PyArray_GETPTR1(arrays[4], 0),
                        .purities = PyArray_GETPTR1(arrays[4], 1)};
    int64_t first = PyLong_AsLongLong(args[5]), end = PyLong_AsLongLong(args[6]);
    RUN(LONG_CALL_ENTRIES, visit_roots(&walk, arrays[0], first, end, PyArray_DATA(arrays[3])));
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}
