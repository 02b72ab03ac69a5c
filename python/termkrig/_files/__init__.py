"""Files in (bytes, to rows, to a table, to quotes or a history) and tables out."""
