"""One module for each system, named by its key, with `sections(result) -> list[Section]`."""
