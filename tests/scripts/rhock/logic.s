# `and` and `or` are logical: raws 1 and 2 share no bit, but both are true.
main:
    push 0
    push 0
    and
    call printv
    push 0
    push 5
    and
    call printv
    push -5
    push 0
    and
    call printv
    push 0.001
    push 0.002
    and
    call printv
    call println        # expect: 0001
    push 0
    push 0
    or
    call printv
    push 0
    push 5
    or
    call printv
    push -5
    push 0
    or
    call printv
    push 0.001
    push 0.002
    or
    call printv
    call println        # expect: 0111
    stop
