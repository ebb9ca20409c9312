// Hands the simulated board's events to each thing that shows them.

#include "cli/instruments.h"

#include <errno.h>
#include <string.h>

const option trace_option = {
    "--trace", "FILE",
    "write the board's outputs as lines (- is standard output), or as a "
    "waveform if the name ends in .vcd"};

static void observe(void *observer, const sim_event *event)
{
    instruments *all = observer;
    if (all->trace.file == stdout) {
        view_hide(&all->view);
    }
    trace_event(&all->trace, all->now_ms, event);
    all->failed |= all->trace.error != 0;
}

static int trace_failure(const trace *trace)
{
    return complain(EX_IOERR, "cannot write the trace '%s': %s", trace->path,
                    strerror(trace->error));
}

int instruments_open(instruments *all, const command *command, sim_board *sim,
                     bool real_time)
{
    *all = (instruments){.real_time = real_time};
    const char *path = option_value(command, &trace_option);
    if (path && (all->trace.error = trace_open(&all->trace, path, real_time))) {
        return trace_failure(&all->trace);
    }
    if (real_time) {
        view_open(&all->view, sim);
    }
    sim->observe = observe;
    sim->observer = all;
    return 0;
}

static void check_stdout(instruments *all, bool written)
{
    if (!written && !all->stdout_error) {
        all->stdout_error = errno;
        all->failed = true;
    }
}

void instruments_print(instruments *all, const uint8_t *bytes, size_t size)
{
    view_hide(&all->view);
    if (all->trace.file == stdout) {
        trace_print(&all->trace, all->now_ms, bytes, size);
        all->failed |= all->trace.error != 0;
    } else {
        check_stdout(all, fwrite(bytes, 1, size, stdout) == size);
    }
}

uint32_t instruments_serve(instruments *all)
{
    check_stdout(all, fflush(stdout) == 0);
    return view_refresh(&all->view, all->now_ms);
}

int instruments_close(instruments *all)
{
    int trace_error = trace_close(&all->trace, all->now_ms);
    check_stdout(all, fflush(stdout) == 0);
    view_close(&all->view);
    if (trace_error) {
        return trace_failure(&all->trace);
    }
    if (all->stdout_error) {
        return complain(EX_IOERR, "cannot write to standard output: %s",
                        strerror(all->stdout_error));
    }
    return 0;
}
