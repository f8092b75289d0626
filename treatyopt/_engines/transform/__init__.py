"""The law of what one portfolio's claims come to in a year, by Fourier transform."""
