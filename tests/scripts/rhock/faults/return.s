# A thread has no caller.
main:
    ret                 # expect fault: return with no caller
