"""A summary as data, and its renderers. They know nothing of treaties, so any stage uses them."""
