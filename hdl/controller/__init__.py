"""A protected memory with a bus port."""

from .protected_memory import ProtectedMemory

__all__ = ["ProtectedMemory"]
