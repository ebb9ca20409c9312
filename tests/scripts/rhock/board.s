# The LED is pin 13, and the button pin 2.
# drive: 10 pin 2 1
.native on 30
.native off 31
.native button 32
main:
    push 4
    call sleep
    call button
    jmpn main
    call on             # expect trace: 12 pin 13 1
    push 8
    call sleep
    call off            # expect trace: 20 pin 13 0
    stop
