"""What the protos say of their fields: units, spellings, ranges and paths. Internal."""
