# The suite is in C, for its pty. It runs from here as it needs the programs built.
exec "$SF_BIN/tests/shell/terminal_helper"
