# A file with no entry is valid, and does nothing.
idle:
    push 1
    call printv
    stop
