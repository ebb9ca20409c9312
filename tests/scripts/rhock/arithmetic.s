# Sums are exact and wrap. Products and quotients go through floats.
main:
    push 1.5
    push 0.25
    add
    call show           # expect: 1.75
    push 1.5
    push 4
    sub
    call show           # expect: -2.5
    push 2000000
    dup
    add
    call show           # expect: -294967
    push 0.5
    inc
    call show           # expect: 1.5
    push 0.5
    dec
    call show           # expect: -0.5
    push -2.5
    push 8
    mul
    call show           # expect: -20
    push 4.2
    push 3
    mul
    call show           # expect: 12.599
    push -2
    push 3
    div
    call show           # expect: -0.666
# What has no raw saturates.
    push 1
    push 0
    div
    call show           # expect: 2.14748e+06
    push -50000
    push 50000
    mul
    call show           # expect: -2.14748e+06
    push 0
    push 0
    div
    call show           # expect: 0
    stop

show:
    args 1
    call printv
    call println
    ret
