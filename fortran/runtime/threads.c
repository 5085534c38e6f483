/* How many threads a call may use. GNU OpenMP hangs after a fork, ends the process if it cannot make a thread,
 * and gives every calling thread a full team; this keeps it from all three. */
#define _GNU_SOURCE
#include <ctype.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <link.h>
#endif

#include "clock.h"
#include "systems.h"

/* The workers of a pool leave gaps between their calls, so a crowd is remembered for this long. */
#define CROWD_MILLISECONDS 100

static int forked, spins;
static size_t stack_bytes; /* of OpenMP's threads, or 0 for the default */
static atomic_int limit;   /* for the whole process, or 0 */

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards the next four */
static int callers, busy, crowd;
static int64_t crowd_seen;

/* OpenMP keeps the threads of each caller's last team. */
static _Thread_local int last_team = 1;
/* A worker of pyforq/_engine/native/pool.py has this share of the threads that its call has reserved. Others have 0. */
static _Thread_local int allotted;
static atomic_int are_abandoned;

EXPORTED void pyforq_limit_threads(int most) { atomic_store(&limit, most); }

int pyforq_threads_spin(void) { return spins; }

void pyforq_allot_threads(int threads) { allotted = threads; }

/* Say whether the kernels of the pool's workers are to stop, and ask that on behalf of the calling thread. */
void pyforq_abandon_allotted(int abandons) { atomic_store(&are_abandoned, abandons); }
int pyforq_is_abandoned(void) { return allotted && atomic_load(&are_abandoned); }

/* `allowed` is OpenMP's own setting, which belongs to the calling thread. */
int pyforq_most_threads(int allowed)
{
    if (allotted)
        return allotted;
    int most = forked ? 1 : atomic_load(&limit);
    return most > 0 && (most < allowed || HAS_PRIVATE_OPENMP) ? most : allowed;
}

static void *pass_gate(void *gate)
{
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* How many of `wanted` more threads can exist at once, leaving room for one to spare. */
static int possible_threads(int wanted)
{
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_attr_t attributes;
    pthread_t *threads = malloc((wanted + 1) * sizeof *threads);
    int made = 0;

    if (threads && pthread_attr_init(&attributes) == 0) {
        if (stack_bytes)
            pthread_attr_setstacksize(&attributes, stack_bytes);
        pthread_mutex_lock(&gate);
        while (made <= wanted && pthread_create(&threads[made], &attributes, pass_gate, &gate) == 0)
            made++;
        pthread_mutex_unlock(&gate);
        for (int i = 0; i < made; i++)
            pthread_join(threads[i], NULL);
        pthread_attr_destroy(&attributes);
    }
    free(threads);
    return made > 0 ? made - 1 : 0;
}

static int least(int a, int b) { return a < b ? a : b; }

/* Give back what pyforq_reserve_threads granted. */
void pyforq_release_threads(int granted)
{
    if (allotted)
        return;
    pthread_mutex_lock(&lock);
    if (callers-- >= crowd)
        crowd_seen = milliseconds();
    busy -= granted;
    pthread_mutex_unlock(&lock);
}

/* This call's share of the `most` threads that all calls may use together: 1 to `wanted`, itself included. */
int pyforq_reserve_threads(int wanted, int most)
{
    if (allotted)
        return wanted;
    pthread_mutex_lock(&lock);
    if (++callers >= crowd || milliseconds() - crowd_seen > CROWD_MILLISECONDS)
        crowd = callers, crowd_seen = milliseconds();
    int granted = least(wanted, least(most - busy, most / crowd));
    if (granted < 1)
        granted = 1;
    busy += granted;
    pthread_mutex_unlock(&lock);
    return granted;
}

/* The size of the team in which `granted` threads are to work, which is smaller only if no more can be made.
 * It is as large as the last, within the `most`, since OpenMP would end the threads that a smaller team leaves out. */
int pyforq_team_size(int granted, int most)
{
    if (granted > last_team) {
        pthread_mutex_lock(&lock);
        last_team += possible_threads(granted - last_team);
        pthread_mutex_unlock(&lock);
    }
    return last_team = least(last_team, most);
}

/* A number of KiB, or of the unit B, K, M or G that follows it. */
static size_t size_in(const char *text)
{
    static const char units[] = "bkmg";
    size_t size = 0;
    char unit = 'k';
    if (text)
        sscanf(text, "%zu %c", &size, &unit);
    const char *found = strchr(units, tolower((unsigned char)unit));
    return found ? size << 10 * (found - units) : 0;
}

#ifdef __linux__
/* Libraries are listed in the order that they were loaded. Stops with 1 at GNU OpenMP, or with 2 at this one. */
static int find_first(struct dl_phdr_info *library, size_t size, void *ours)
{
    (void)size;
    for (int i = 0; i < library->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && (uintptr_t)ours - (library->dlpi_addr + segment->p_vaddr) < segment->p_memsz)
            return 2;
    }
    return strstr(library->dlpi_name, "libgomp") != NULL;
}

/* Whether this process is a fork that has not called exec, and had GNU OpenMP before it loaded this library. */
static int may_have_inherited_openmp(void)
{
    const unsigned forked_without_exec = 0x40; /* among the flags in field 9; see proc(5) */
    char line[512];
    unsigned flags = 0;
    FILE *file = fopen("/proc/self/stat", "r");
    if (!file)
        return 0;
    const char *after_name = fgets(line, sizeof line, file) ? strrchr(line, ')') : NULL;
    fclose(file);
    if (after_name)
        sscanf(after_name, ") %*c %*d %*d %*d %*d %*d %u", &flags);
    return flags & forked_without_exec && dl_iterate_phdr(find_first, &forked) == 1;
}
#else
static int may_have_inherited_openmp(void) { return 0; }
#endif

static void note_fork(void)
{
    forked = 1;
    pthread_mutex_init(&lock, NULL); /* a thread that is gone may have held it */
}

__attribute__((constructor)) static void on_load(void)
{
    stack_bytes = size_in(getenv("OMP_STACKSIZE") ? getenv("OMP_STACKSIZE") : getenv("GOMP_STACKSIZE"));
    const char *count = getenv("GOMP_SPINCOUNT"), *policy = getenv("OMP_WAIT_POLICY");
    spins = CAN_SPIN && (count ? strcmp(count, "0") != 0 : !policy || tolower((unsigned char)policy[0]) != 'p');
    forked = may_have_inherited_openmp();
    AFTER_FORK(note_fork);
}
