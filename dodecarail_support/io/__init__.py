"""What comes from users, and goes back to them. Start at `files` for the bytes, and then `text` and `numbers`."""
