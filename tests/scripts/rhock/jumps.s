# Jumps, by label and by address. One outside the code is harmless until taken.
main:
    jmp 4
    stop
    push 3
again:
    dup
    call show           # expect: 3
    dec
    dup
    jmpc again
# expect: 2
# expect: 1
    push 0.001
    jmpn 60000
    push 0
    jmpc 60000
    jmpn done
    push "skipped"
    call say
done:
    push "done"
    call say            # expect: done
    stop

show:
    args 1
    call printv
    call println
    ret

say:
    args 1
    call prints
    call println
    ret
