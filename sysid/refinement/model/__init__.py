"""What is estimated: the modes in their boxes, the noise filters, and the records."""
