/* For LD_PRELOAD: the time of day is a year behind for as long as the file CLOCK_STEP_FILE exists. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *now)
{
    int failed = (int)syscall(SYS_clock_gettime, clock, now);
    if (!failed && clock == CLOCK_REALTIME && access(getenv("CLOCK_STEP_FILE"), F_OK) == 0)
        now->tv_sec -= 365 * 86400;
    return failed;
}
