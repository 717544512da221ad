"""The web page. Its routes under /web serve that page alone, and are not part of the API."""
