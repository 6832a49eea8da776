"""One reader for each format that declares its own structure. Each turns a `Source` into a `Draft`."""
