# A variable that a live program lacks.
.id 1
main:
    pushr 1 0           # expect fault: OutOfRange
    stop
