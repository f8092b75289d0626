"""What is being studied: claims, arrivals and the parties. It knows nothing of treaties."""
