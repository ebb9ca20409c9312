# Pushing, popping and copying: numbers, strings and variables.
.variable level 2.5
.variable other
.variable large 1e3
main:
    pushf -12.75
    call show           # expect: -12.75
    push 2.01
    call show           # expect: 2.009
    pushs "a  b # c"
    call say            # expect: a  b # c
    push "no\tescapes"
    call say            # expect: no\tescapes
    pushv level
    popv other
    push other
    call show           # expect: 2.5
    push 7
    pop 0
    push level
    call show           # expect: 7
    push large
    dup
    add
    call show           # expect: 2000
    push 1
    push 2
    push 3
    smash 2
    call show           # expect: 1
    push 1234567
    call show           # expect: 1.23457e+06
    push 0
    call prints
    push "nothing before"
    call say            # expect: nothing before
    stops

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
