# What is printed before a fault stays.
main:
    push 1
    call show           # expect: 1
    push 1
    add                 # expect fault: stack underflow
    stop

show:
    args 1
    call printv
    call println
    ret
