# A slot below the bottom.
main:
    push 1
    load -1             # expect fault: no such slot on the stack
    stop
