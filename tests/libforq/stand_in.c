/* A partial_trace_ for the cross-check's tests: right, except on the masks that WHEN picks, where it does FAULT. */
#include <complex.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int poisoned;

#define KNOWN (*nss == 1 || (*nss == 2 && mask[0] == mask[1]) || (!mask[0] && !mask[*nss - 1]))
#define ONE_NEW (*nss == 3 && mask[0] && !mask[1] && mask[2])
#define WRONG out[0] += 1
#define NOT_A_NUMBER out[0] = 0.0 / 0.0
#define CRASH *(volatile int *)0 = 1
#define STOP exit(0)
#define HANG for (;;) sleep(1)
#define POISON poisoned = 1 /* spoils every later call in the same process */

void partial_trace_(double complex *rho, int *d, int *dims, int *nss, int *mask, int *dr, double complex *out)
{
    puts("chatter on standard output");
    fflush(stdout);
    for (int i = 0; i < *dr * *dr; i++)
        out[i] = poisoned;
    for (int column = 0; column < *d; column++)
        for (int row = 0; row < *d; row++) {
            int i = 0, j = 0, place = 1, summed = 1;
            for (int s = *nss - 1, r = row, c = column; s >= 0; r /= dims[s], c /= dims[s], s--) {
                if (mask[s]) {
                    i += place * (r % dims[s]);
                    j += place * (c % dims[s]);
                    place *= dims[s];
                } else if (r % dims[s] != c % dims[s])
                    summed = 0;
            }
            if (summed)
                out[i + j * *dr] += rho[row + column * *d];
        }
    if (WHEN) {
        FAULT;
    }
}
