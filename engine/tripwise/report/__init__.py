"""Results as documents, and documents as terminal text, HTML and spreadsheets. Internal."""
