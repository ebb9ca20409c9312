# Calls: arguments with and without `args`, locals, results and recursion.
main:
    push 9
    push 10
    push 4
    call difference
    call show           # expect: 6
    push 21
    call double_in_place
    call show           # expect: 42
    push 1
    push 2
    call exchange
    call show           # expect: 1
    call show           # expect: 2
    push 5
    call consume        # expect: 5
    call show           # expect: 0
    push 7
    call factorial
    call show           # expect: 5040
    load 0
    call show           # expect: 9
    stop

difference:
    args 2
    push 0
    load 0
    load 1
    sub
    sto 2
    retv

double_in_place:
    load -1
    dup
    add
    sto -1
    ret

exchange:
    load -2
    load -1
    sto -2
    sto -1
    ret

# What is popped from below the frame comes back as 0.
consume:
    call show
    ret

# From 7 down to 0, this nests exactly 8 deep.
factorial:
    args 1
    load 0
    jmpn one
    load 0
    dec
    call factorial
    mul
    retv
one:
    push 1
    retv

show:
    args 1
    call printv
    call println
    ret
