"""How often a memory of codewords fails under strikes, and the cheapest code that meets a budget."""
