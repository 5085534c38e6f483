/* What C has to do differently on Windows and macOS. pyforq/_model/core/systems.py has the same for Python. */
#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
/* OpenMP is linked statically, so threadpoolctl cannot raise its setting, and pyforq's own limit takes the place of that. */
#define HAS_PRIVATE_OPENMP 1
#define AFTER_FORK(handler) (void)(handler)
/* MinGW's logarithms round as the x87 unit is set to, and it sets its own threads otherwise than Windows does the rest. */
#define ROUND_AS_THE_CALLER() __asm__ volatile("fldcw %0" : : "m"((unsigned short){0x27f}))
#else
#define EXPORTED
#define HAS_PRIVATE_OPENMP 0
#define AFTER_FORK(handler) pthread_atfork(NULL, NULL, handler)
#define ROUND_AS_THE_CALLER()
#endif

/* Only on Linux can a thread of GNU OpenMP spin while it waits. Elsewhere it goes to sleep at once. */
#ifdef __linux__
#define CAN_SPIN 1
#else
#define CAN_SPIN 0
#endif
