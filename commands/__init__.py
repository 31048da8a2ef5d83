"""One module a subcommand. Heavy imports stand inside the functions, so that `--help` is quick."""
