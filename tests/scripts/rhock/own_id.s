# A program is its own peer. Ids that nobody has are ignored.
.id 40
.variable shared 3
main:
    pushr 40 shared
    inc
    popr 40 shared
    push shared
    call show           # expect: 4
    push 8
    popr 41 0
    pushr 41 0
    call show           # expect: 0
    startr 41 9
    stopr 41 9
    pauser 41 9
    run 41
    freeze 41
    kill 41
    run 40
    startr 40 other
    pauser 40 other
    push 5
    call sleep
    push "before"
    call say            # expect: before
    startr 40 other
    push 5
    call sleep          # expect: other
    stopr 40 other
    push 20
    call sleep
    freezes
    push "never"
    call say
    stop

.thread
.stopped
other:
    push "other"
    call say
    push 10
    call sleep
    jmp other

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
