"""The subcommands that solve."""
