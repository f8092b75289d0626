"""What is being studied: claims, arrivals and the two parties."""
