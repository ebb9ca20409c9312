# Each test of one value, on a negative one, on 0 and on a positive one.
main:
    push -0.001
    not
    call printv
    push 0
    not
    call printv
    push 0.001
    not
    call printv
    call println        # expect: 010
    push -0.001
    testz
    call printv
    push 0
    testz
    call printv
    push 0.001
    testz
    call printv
    call println        # expect: 010
    push -0.001
    testnz
    call printv
    push 0
    testnz
    call printv
    push 0.001
    testnz
    call printv
    call println        # expect: 101
    push -0.001
    testgz
    call printv
    push 0
    testgz
    call printv
    push 0.001
    testgz
    call printv
    call println        # expect: 001
    push -0.001
    testlz
    call printv
    push 0
    testlz
    call printv
    push 0.001
    testlz
    call printv
    call println        # expect: 100
    push -0.001
    testgez
    call printv
    push 0
    testgez
    call printv
    push 0.001
    testgez
    call printv
    call println        # expect: 011
    push -0.001
    testlez
    call printv
    push 0
    testlez
    call printv
    push 0.001
    testlez
    call printv
    call println        # expect: 110
    stop
