/* Lets a long call ask its host, now and then, whether to stop. A Fortran program sets no question, and never stops. */
#include <pthread.h>

#include "clock.h"
#include "systems.h"

/* Asking Python takes the GIL, which can cost 5 ms. */
#define ASKING_MILLISECONDS 100

static int (*question)(void);
static pthread_t asker;

extern int pyforq_is_abandoned(void);

static void note_fork(void) { asker = pthread_self(); }

/* Only the calling thread asks: Python handles signals in its main thread alone. */
void pyforq_watch_for_interrupts(int (*should_stop)(void))
{
    if (!question)
        AFTER_FORK(note_fork);
    asker = pthread_self();
    question = should_stop;
}

/* `asked` starts as 0 in each call. It is then the time of the last question, or -1 once the answer was yes. */
int pyforq_is_interrupted(int64_t *asked)
{
    if (pyforq_is_abandoned())
        return 1;
    if (!question || !pthread_equal(asker, pthread_self()))
        return 0;
    if (*asked < 0)
        return 1;
    if (*asked == 0)
        *asked = milliseconds();
    if (milliseconds() - *asked < ASKING_MILLISECONDS)
        return 0;
    *asked = question() ? -1 : milliseconds();
    return *asked < 0;
}

void pyforq_nap(void) { nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL); }
