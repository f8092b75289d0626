"""What is being studied: claims, markets and treaties. Nothing here knows of a method."""
