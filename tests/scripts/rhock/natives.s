# `.native` names an id. One that the board does not supply does nothing.
.native write 2
.native spare 63
.native button 32
.native sqrt 14
main:
    push 5
    call spare
    call write
    call println        # expect: 5
    call button
    call show           # expect: 0
    push 9
    call sqrt
    call show           # expect: -9
    stop

show:
    args 1
    call printv
    call println
    ret
