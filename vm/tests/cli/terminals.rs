//! A program's output on a terminal, on Ctrl-C, and under `--show-values`.
