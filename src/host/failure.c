// Why something could not be done.

#include "host/failure.h"

#include <stdio.h>

bool failed(failure *failure, int status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    failure->status = status;
    (void)vsnprintf(failure->message, sizeof failure->message, format, args);
    va_end(args);
    return false;
}
