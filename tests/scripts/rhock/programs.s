# Runs another program, and uses its names. Frozen, it keeps one event.
# args: --load files/counter.s
main:
    run 77
    call rest
    push 2
    emit 3 1
    call rest
    push 77 heard
    call show           # expect: 2
    freeze 77
    push 10
    emit 3 1
    push 100
    emit 3 1
    call rest
    push 77 heard
    call show           # expect: 2
    run 77
    start 77 report
    call rest           # expect: 12
    kill 77
    push 77 heard
    call show           # expect: 0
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
