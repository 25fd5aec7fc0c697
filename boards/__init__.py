"""The synthesis flow and board designs."""
