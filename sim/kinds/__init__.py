"""How each kind of generated folder is simulated. A manifest's `kind` names the module."""
