"""How a problem is searched. `choice` says which strategy a problem gets."""
