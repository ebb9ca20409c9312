# Two threads and an event, in Rhock's assembly. One blinks the LED three
# times, and tells the other of each blink.
.id 100
.name "beacon"
.native led_on 30
.native led_off 31
.variable period 250

.thread
reporter:
    wait 1              # pushes the event's argument
    push "blink "
    call prints
    call printv
    call println
    jmp reporter

main:
    push 0              # the count of blinks
blink:
    inc
    dup
    emit 1 1
    call led_on
    call rest
    call led_off
    call rest
    dup
    push 3
    testl
    jmpc blink
    kill

rest:
    push period
    push 2
    div
    call sleep
    ret
