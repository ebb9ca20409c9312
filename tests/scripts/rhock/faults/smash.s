# `smash` of more than there is.
main:
    push 1
    smash 2             # expect fault: stack underflow
    stop
