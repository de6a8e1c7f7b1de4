"""What a backup and an export share: reading and filling whole tables, of any release."""
