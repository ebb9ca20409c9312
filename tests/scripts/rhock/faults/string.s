# A number is no string.
main:
    push 3
    call prints         # expect fault: the value is no string of this program
    stop
