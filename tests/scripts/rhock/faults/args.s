# `args` of more than the caller pushed.
main:
    push 1
    call pair
    stop
pair:
    args 2              # expect fault: 'args' claims more values than there are
    ret
