"""What the formats share: files, tables, headers, numbers, stamps and zones."""
