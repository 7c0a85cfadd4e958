/* The floor for the shell's start: a program that only links to readline. */
#include <readline/readline.h>

int main(void)
{
    return rl_readline_version == 0;
}
