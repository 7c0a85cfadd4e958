#include "shell/repl/shell.h"
