# The code has no implied `stop`.
main:
    push 1              # expect fault: ran past the end of the code
