// The twin of collatz.mote.

#include <stdio.h>

int main(void)
{
    int steps = 0;
    for (int round = 0; round < 2; round++) {
        for (int start = 1; start < 100000; start++) {
            for (int n = start; n != 1; steps++) {
                n = n % 2 == 0 ? n / 2 : 3 * n + 1;
            }
        }
    }
    printf("%d\n", steps);
}
