/* Keeps a team's threads off the core of the thread that called. In a virtual machine, Linux can take an idle core for
 * a busy one and wake a worker beside its caller, where the two then take turns for call after call. */
#define _GNU_SOURCE
#include <sched.h>

#ifdef __linux__
int pyforq_current_core(void) { return sched_getcpu(); }

/* If this thread is on `core` and may run elsewhere, move it. It is left free to run wherever it could before. */
void pyforq_leave_core(int core)
{
    cpu_set_t allowed, others;
    if (core < 0 || sched_getcpu() != core || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    others = allowed;
    CPU_CLR(core, &others);
    if (CPU_COUNT(&others) > 0 && sched_setaffinity(0, sizeof others, &others) == 0)
        sched_setaffinity(0, sizeof allowed, &allowed);
}
#else
int pyforq_current_core(void) { return -1; }
void pyforq_leave_core(int core) { (void)core; }
#endif
