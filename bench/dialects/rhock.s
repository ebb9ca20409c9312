# A loop and a call: folds a counter into a sum. Its twin is rhock.mote.
main:
    push 0          # slot 0: the sum
    push 0          # slot 1: the round
round:
    push 0          # slot 2: the turn
turn:
    load 0
    load 2
    call fold
    sto 0
    inc
    dup
    push 10000
    testl
    jmpc turn
    smash 1
    inc
    dup
    push 6000
    testl
    jmpc round
    load 0
    call printv
    call println
    stop

# fold(sum, turn) = (sum + sum + turn) mod 99991
fold:
    args 2
    load 0
    dup
    add
    load 1
    add
    push 99991
    call mod
    retv
