# A remainder by 0.
main:
    push 3
    push 0
    call mod            # expect fault: DivideByZero
    stop
