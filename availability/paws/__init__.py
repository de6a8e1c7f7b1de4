"""PAWS (RFC 7545), the protocol in which devices ask for channels."""
