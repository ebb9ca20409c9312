# `start` goes on with a paused thread, and begins a stopped one again.
main:
    start worker
    call rest           # expect: first
    start worker
    call rest           # expect: second
    stop worker
    pause worker
    start worker
    call rest           # expect: first
    start 1
    call rest           # expect: second
    start 1
    call rest           # expect: third
    start 1
    call rest           # expect: first
    kills

rest:
    push 5
    call sleep
    ret

.thread
.stopped
worker:
    push "first"
    call say
    pauses
    push "second"
    call say
    pause worker
    push "third"
    call say
    call quit
    push "never"
    call say
quit:
    stops

say:
    args 1
    call prints
    call println
    ret
