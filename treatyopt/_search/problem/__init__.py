"""What is searched: the space of terms, the objectives and caps, and the trial of one treaty."""
