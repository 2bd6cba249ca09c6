"""Linear algebra that several stages share: Schur forms, streamed QR factors and simulation."""
