/* A shell as the course hands it out, over whichever fs.h and disk.h it is linked to. */
#ifndef SF_TESTS_JUDGE_COURSE_SHELL_H
#define SF_TESTS_JUDGE_COURSE_SHELL_H

/* Compiled with -Dcourse_shell=main, it is a whole program. */
int course_shell(int argc, char **argv);

#endif
