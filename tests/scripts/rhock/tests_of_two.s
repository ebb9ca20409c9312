# Each comparison, on a smaller, an equal and a larger first value.
main:
    push -3
    push 2
    teste
    call printv
    push 2
    push 2
    teste
    call printv
    push 2.5
    push 2
    teste
    call printv
    call println        # expect: 010
    push -3
    push 2
    testne
    call printv
    push 2
    push 2
    testne
    call printv
    push 2.5
    push 2
    testne
    call printv
    call println        # expect: 101
    push -3
    push 2
    testl
    call printv
    push 2
    push 2
    testl
    call printv
    push 2.5
    push 2
    testl
    call printv
    call println        # expect: 100
    push -3
    push 2
    testle
    call printv
    push 2
    push 2
    testle
    call printv
    push 2.5
    push 2
    testle
    call printv
    call println        # expect: 110
    push -3
    push 2
    testg
    call printv
    push 2
    push 2
    testg
    call printv
    push 2.5
    push 2
    testg
    call printv
    call println        # expect: 001
    push -3
    push 2
    testge
    call printv
    push 2
    push 2
    testge
    call printv
    push 2.5
    push 2
    testge
    call printv
    call println        # expect: 011
    stop
