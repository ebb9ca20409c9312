# An event reaches those that wait just then, with however many arguments.
.thread
listener:
    push 9
    wait 5
    call show
    jmp listener

main:
    emitn 5
    call rest           # expect: 9
    push 1
    push 2
    emitv 5 2
# Nobody waits for this second one.
    push 3
    emit 5 1
    call rest           # expect: 2
    emit 6
    start listener
    call rest           # expect: 9
# A waiter that is paused goes on waiting, and keeps what comes.
    pause listener
    start listener
    call rest
    pause listener
    push 4
    emit 5 1
    call rest
    push "paused"
    call say            # expect: paused
    start listener      # expect: 4
    stop

rest:
    push 5
    call sleep
    ret

show:
    args 1
    call printv
    call println
    ret

say:
    args 1
    call prints
    call println
    ret
