/* Lists the kernels that run, for pyforq/_engine/routes.py. There is one list for the whole process. */
#include <stdatomic.h>

#include "record.h"

static atomic_int is_recording;
static _Atomic int64_t count;
static struct kernel_run runs[MAX_RECORDED];

void pyforq_note_kernel(int kernel, int64_t tasks)
{
    if (!atomic_load_explicit(&is_recording, memory_order_relaxed))
        return;
    int64_t place = atomic_fetch_add(&count, 1);
    if (place < MAX_RECORDED)
        runs[place] = (struct kernel_run){kernel, tasks};
}

/* Starts a new list, or stops recording. Returns how many `recorded` runs the last list has; it keeps the first ones. */
int64_t pyforq_record_kernels(int starts, const struct kernel_run **recorded)
{
    atomic_store(&is_recording, starts);
    int64_t noted = atomic_exchange(&count, 0);
    *recorded = runs;
    return noted < MAX_RECORDED ? noted : MAX_RECORDED;
}
