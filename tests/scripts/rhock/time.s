# A sleep rounds up and stands still in a pause. A chronometer keeps running.
.thread
sleeper:
    call chrono_create
    push 99.5
    call sleep
    call chrono_get
    call show           # expect: 150
    stop

.thread
waiter:
    call chrono_create
    dup
    push 200
    call chrono_waitv
    call chrono_get
    call show           # expect: 200
    stop

main:
    push 30
    call sleep
    pause sleeper
    pause waiter
    push 50
    call sleep
    start sleeper
    start waiter
    push 0
    call sleep
    stop

show:
    args 1
    call printv
    call println
    ret
