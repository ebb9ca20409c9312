# Bounds the wrong way round.
main:
    push 3
    push 2
    call randint        # expect fault: the low bound is above the high one
    stop
