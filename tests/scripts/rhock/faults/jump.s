# A jump that is taken to outside the code.
main:
    push 1
    jmpc 500            # expect fault: jump outside the code
    stop
