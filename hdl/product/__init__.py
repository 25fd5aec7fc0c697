"""The streaming cores of product codes."""
