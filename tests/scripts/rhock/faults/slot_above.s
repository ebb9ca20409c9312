# A slot above the top.
main:
    push 1
    sto 1               # expect fault: no such slot on the stack
    stop
