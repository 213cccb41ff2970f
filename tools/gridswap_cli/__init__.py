"""The `gridswap` command parses its arguments and hands them on. `main` lists the subcommands."""
