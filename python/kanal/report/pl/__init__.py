"""The Polish catalogue: TOML files of `"English" = "Polish"`, one for each topic."""
