#include <stdint.h>

#define MAX_RECORDED 4096

struct kernel_run {
    int64_t kernel, tasks;
};

int64_t pyforq_record_kernels(int starts, const struct kernel_run **recorded);
int64_t pyforq_time_tasks(int64_t (*rows)[2], int64_t most);
