# A thread that never waits is pre-empted, and sees what another has stored.
.variable flag
main:
    push flag
    jmpn main
    push "seen"
    call say            # expect: seen
    stop

.thread
other:
    push 3
    call sleep
    push 1
    pop flag
    stop

say:
    args 1
    call prints
    call println
    ret
