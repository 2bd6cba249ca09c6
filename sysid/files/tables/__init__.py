"""Tables, whatever their format: their headers, names and cells."""
