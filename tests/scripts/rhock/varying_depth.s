# A stack whose depth no address fixes grows to 4,096 values, and no further.
.variable count
main:
    push 4096
    pop count
fill:
    push 0.5
    push count
    dec
    dup
    pop count
    jmpc fill
    push 4095
    pop count
fold:
    add
    push count
    dec
    dup
    pop count
    jmpc fold
    call show           # expect: 2048
    push 4097
    pop count
overfill:
    push 0.5
    push count
    dec
    dup
    pop count
    jmpc overfill       # expect fault: stack overflow
    stop

show:
    args 1
    call printv
    call println
    ret
