# The natives of mathematics. Angles are in degrees.
main:
    push 60
    call cos
    call show           # expect: 0.5
    push 30
    call sin
    call show           # expect: 0.5
    push -1000010
    call sin
    call show           # expect: 0.939
    push 1
    push -1
    call atan2
    call show           # expect: 135
    push 0
    push 0
    call atan2
    call show           # expect: 0
    push 3
    call sqrt
    call show           # expect: 1.732
    push -4
    call sqrt
    call show           # expect: 0
    push -0.125
    call abs
    call show           # expect: 0.125
    push 8
    call neg
    call show           # expect: -8
    push -7.5
    push 2
    call mod
    call show           # expect: -1.5
    push 6.1
    push 6.9
    call randint
    call show           # expect: 6
    push 0.125
    dup
    call randfloat
    call show           # expect: 0.125
    push 2147483.6475
    dup
    call randfloat
    call show           # expect: 2.14748e+06
    stop

show:
    args 1
    call printv
    call println
    ret
