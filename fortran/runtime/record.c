/* Lists the kernels that run, for pyforq/_engine/routes.py, and times their tasks, for benchmarks/cores.py.
 * There is one list of each for the whole process. */
#include <stdatomic.h>
#include <time.h>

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

static int64_t (*_Atomic times)[2];
static _Atomic int64_t timed;
static int64_t most_timed;

/* List a moment of pyforq_team, with the nanoseconds of processor time that this thread has used since its last one.
 * That time does not depend on how many threads share a core. */
void pyforq_note_time(int moment)
{
    static _Thread_local int64_t last;
    int64_t (*rows)[2] = atomic_load(&times);
    if (!rows)
        return;
    struct timespec clock;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &clock);
    int64_t now = (int64_t)clock.tv_sec * 1000000000 + clock.tv_nsec, place = atomic_fetch_add(&timed, 1);
    if (place < most_timed)
        rows[place][0] = moment, rows[place][1] = now - last;
    last = now;
}

/* Start timing into these rows, or stop if there are none. Returns how many rows the last list needed. */
int64_t pyforq_time_tasks(int64_t (*rows)[2], int64_t most)
{
    pyforq_note_time(1);
    atomic_store(&times, NULL);
    int64_t needed = atomic_exchange(&timed, 0);
    most_timed = most;
    atomic_store(&times, rows);
    pyforq_note_time(-1);
    return needed;
}
