# An emit among the first 32 instructions is lost, since the listener has not run.
# One after them is heard.
main:
    push 1
    emit 9 1
    push 10
work:
    dec
    dup
    jmpc work
    push 2
    emit 9 1
    stop

.thread
listener:
    wait 9
    call show           # expect: 2
    stop

show:
    args 1
    call printv
    call println
    ret
