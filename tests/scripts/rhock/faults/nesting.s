# One call more than the 8 that may be under way.
main:
    push 8
    call down
    stop
down:
    args 1
    load 0
    jmpn done
    load 0
    dec
    call down           # expect fault: calls nest more than 8 deep
done:
    ret
