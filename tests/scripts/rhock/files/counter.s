# Counts the events that it hears, for ../programs.s.
.id 77
.variable heard
main:
    wait 3
    push heard
    add
    pop heard
    jmp main
.thread
.stopped
report:
    push heard
    call show
    stop

show:
    args 1
    call printv
    call println
    ret
