/* What every call into Fortran shares: the GIL, interrupts, and the exceptions for a call that ends early. */

extern void pyforq_watch_for_interrupts(int (*should_stop)(void));

/* Handing the GIL over costs up to 5 ms when another thread is busy, so short calls keep it. */
#define LONG_CALL_ENTRIES 16384

/* Run `call`, which works on this many entries and returns a status. An interrupt has set its own exception. */
#define RUN(entries, call)                                                                                            \
    do {                                                                                                              \
        PyThreadState *released = (entries) >= LONG_CALL_ENTRIES ? PyEval_SaveThread() : NULL;                        \
        int failed = (call);                                                                                          \
        if (released)                                                                                                 \
            PyEval_RestoreThread(released);                                                                           \
        if (failed && !PyErr_Occurred())                                                                              \
            PyErr_SetString(PyExc_MemoryError, "no memory is left for the kernel's workspace");                       \
    } while (0)

/* Run Python's signal handlers. If one raises, as Ctrl-C's does, its exception waits for the kernel to return. */
static int handler_raised(void)
{
    PyGILState_STATE state = PyGILState_Ensure();
    int raised = PyErr_Occurred() || PyErr_CheckSignals() < 0;
    PyGILState_Release(state);
    return raised;
}

static int note_main_thread(void *unused)
{
    pyforq_watch_for_interrupts(handler_raised);
    return 0;
}

/* Python runs a pending call in the thread that handles signals. Under gevent, `threading` cannot name that one. */
static PyObject *watch_for_interrupts(PyObject *module, PyObject *unused)
{
    Py_AddPendingCall(note_main_thread, NULL);
    Py_RETURN_NONE;
}
