"""The front door: gRPC, HTTP/JSON and the web page."""
